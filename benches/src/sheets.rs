//! The drawing and its sheets, each with a view of a model and a subfigure of callouts.

use crate::figures::{Shared, item, occurrence, placement};
use crate::writer::{Id, Writer, list};

/// An approved drawing revision.
pub fn drawing(file: &mut Writer) -> Id {
    let definition = file.add("DRAWING_DEFINITION('G-1','detail')");
    let revision = file.add(format_args!("DRAUGHTING_DRAWING_REVISION('A',{definition},'1:1')"));
    let [office, status, role, date] = [
        "ORGANIZATION($,'Drawing office',$)",
        "APPROVAL_STATUS('approved')",
        "APPROVAL_ROLE('checker')",
        "CALENDAR_DATE(2024,29,2)",
    ]
    .map(|record| file.add(record));
    let approval = file.add(format_args!("APPROVAL({status},'release')"));
    file.add(format_args!("APPROVAL_DATE_TIME({date},{approval})"));
    file.add(format_args!("APPROVAL_PERSON_ORGANIZATION({office},{approval},{role})"));
    file.add(format_args!("DRAUGHTING_APPROVAL_ASSIGNMENT({approval},({revision}))"));
    revision
}

/// Fills a sheet until the file has `instances` instances.
pub fn sheet(file: &mut Writer, shared: &Shared, drawing: Id, number: u64, instances: u64) {
    let (mut shapes, mut callouts, mut marks) = (
        vec![shared.shape(file)],
        vec![shared.origin, shared.note(file)],
        vec![shared.text(file, "title")],
    );
    callouts.extend(shared.dimension(file));
    while file.count < instances {
        match file.random.u8(..20) {
            0 => callouts.extend(shared.dimension(file)),
            1 => callouts.push(shared.note(file)),
            2..5 => marks.push(shared.text(file, "")),
            5..9 => marks.push(shared.shape(file)),
            _ => shapes.push(shared.shape(file)),
        }
    }
    let layer = file
        .add(format_args!("PRESENTATION_LAYER_ASSIGNMENT('marks {number}','',{})", list(&marks)));
    let (view, place, border, context) = (
        view(file, shared, shapes, &callouts, number),
        placement(file),
        frame(file, shared),
        context(file, shared),
    );
    marks.extend([file.add(format_args!("MAPPED_ITEM('',{view},{place})")), place, border]);
    let sheet = file.add(format_args!(
        "DRAWING_SHEET_REVISION('sheet {number}',{},{context},'A')",
        list(&marks)
    ));
    file.add(format_args!("PRESENTATION_SIZE({sheet},{border})"));
    file.add(format_args!("DRAWING_SHEET_REVISION_USAGE({sheet},{drawing},'{number}')"));
    file.add(format_args!("PRESENTATION_LAYER_USAGE({layer},{sheet})"));
}

/// The map by which a sheet places the view.
fn view(
    file: &mut Writer,
    shared: &Shared,
    mut shapes: Vec<Id>,
    callouts: &[Id],
    number: u64,
) -> Id {
    let [model_context, figure_context, view_context] = [(); 3].map(|()| context(file, shared));
    let (window, viewport, origin) = (frame(file, shared), frame(file, shared), shared.origin);
    let camera = file.add(format_args!("CAMERA_MODEL_D2('',{window},.T.)"));
    shapes.push(camera);
    let model = file
        .add(format_args!("DRAUGHTING_MODEL('model {number}',{},{model_context})", list(&shapes)));
    let usage = file.add(format_args!("CAMERA_USAGE({camera},{model})"));
    let image = item(
        file,
        "",
        &[
            "CAMERA_IMAGE()",
            "CAMERA_IMAGE_2D_WITH_SCALE()",
            &format!("MAPPED_ITEM({usage},{viewport})"),
        ],
    );

    let figure = file.add(format_args!(
        "DRAUGHTING_SUBFIGURE_REPRESENTATION('callouts {number}',{},{figure_context})",
        list(callouts)
    ));
    let map = file.add(format_args!("SYMBOL_REPRESENTATION_MAP({origin},{figure})"));
    let target = file.add(format_args!("SYMBOL_TARGET('',{origin},1.,1.)"));
    let symbol = item(file, "", &["ANNOTATION_SYMBOL()", &format!("MAPPED_ITEM({map},{target})")]);
    let placed = occurrence(
        file,
        "",
        shared.no_style,
        symbol,
        &["ANNOTATION_SUBFIGURE_OCCURRENCE()", "ANNOTATION_SYMBOL_OCCURRENCE()"],
    );

    let anchor = placement(file);
    let view = file.add(format_args!(
        "PRESENTATION_VIEW('view {number}',({image},{anchor},{placed}),{view_context})"
    ));
    file.add(format_args!("REPRESENTATION_MAP({anchor},{view})"))
}

fn frame(file: &mut Writer, shared: &Shared) -> Id {
    file.add(format_args!("PLANAR_BOX('',1189.,841.,{})", shared.origin))
}

fn context(file: &mut Writer, shared: &Shared) -> Id {
    let (units, name) = (
        format!("GLOBAL_UNIT_ASSIGNED_CONTEXT({})", shared.units),
        format!("REPRESENTATION_CONTEXT('{}','2D')", file.count),
    );
    file.complex(&["GEOMETRIC_REPRESENTATION_CONTEXT(2)", &units, &name])
}
