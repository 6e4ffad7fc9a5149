//! Ways in which a STEP model grows.

use super::Growth;
use super::Protocol::{self, *};
use crate::writer::{Id, Writer, list};

const EVERY: &[Protocol] = &[Ap202, Ap203, Ap214, Ap242];
const WITH_ASSEMBLIES: &[Protocol] = &[Ap203, Ap214, Ap242];

pub(super) const ALL: &[Growth] = &[
    Growth { name: "parts in an assembly", protocols: WITH_ASSEMBLIES, write: wide_assembly },
    Growth { name: "occurrences of a part", protocols: WITH_ASSEMBLIES, write: repeated_part },
    Growth { name: "levels of an assembly", protocols: WITH_ASSEMBLIES, write: deep_assembly },
    Growth { name: "items in a representation", protocols: EVERY, write: many_items },
    Growth { name: "faces in a shell", protocols: EVERY, write: many_faces },
    Growth { name: "edges in a loop", protocols: EVERY, write: many_edges },
    Growth { name: "placements of a mapped shape", protocols: EVERY, write: many_placements },
    Growth { name: "levels of mapped items", protocols: EVERY, write: nested_maps },
    Growth {
        name: "styled items on a layer",
        protocols: &[Ap202, Ap214, Ap242],
        write: many_styles,
    },
    Growth { name: "properties of a part", protocols: &[Ap214, Ap242], write: many_properties },
    Growth { name: "tolerances on a part", protocols: &[Ap214, Ap242], write: many_tolerances },
];

/// What all parts share.
struct Contexts {
    product: Id,
    definition: Id,
    length: Id,
    angle: Id,
}

struct Part {
    definition: Id,
    shape: Id,
    representation: Id,
    origin: Id,
}

impl Contexts {
    fn write(w: &mut Writer, protocol: Protocol) -> Contexts {
        let application = w.add("APPLICATION_CONTEXT('design')");
        let (product, definition) = match protocol {
            Ap203 => ("MECHANICAL_CONTEXT", "DESIGN_CONTEXT"),
            _ => ("PRODUCT_CONTEXT", "PRODUCT_DEFINITION_CONTEXT"),
        };
        let length = w.complex(&["LENGTH_UNIT()", "NAMED_UNIT(*)", "SI_UNIT(.MILLI.,.METRE.)"]);
        let angle = w.complex(&["NAMED_UNIT(*)", "PLANE_ANGLE_UNIT()", "SI_UNIT($,.RADIAN.)"]);
        Contexts {
            product: w.add(format!("{product}('',{application},'mechanical')")),
            definition: w.add(format!("{definition}('part definition',{application},'design')")),
            length,
            angle,
        }
    }

    fn representation(&self, w: &mut Writer, entity: &str, items: &[Id]) -> Id {
        let space = w.complex(&[
            "GEOMETRIC_REPRESENTATION_CONTEXT(3)",
            &format!("GLOBAL_UNIT_ASSIGNED_CONTEXT({})", list(&[self.length, self.angle])),
            &format!("REPRESENTATION_CONTEXT('c{}','3D')", w.count),
        ]);
        w.add(format!("{entity}('',{},{space})", list(items)))
    }

    fn part(&self, w: &mut Writer, entity: &str, items: &[Id]) -> Part {
        let product = w.add(format!("PRODUCT('p{0}','p{0}','',({1}))", w.count, self.product));
        let version = w.add(format!("PRODUCT_DEFINITION_FORMATION('1','',{product})"));
        let definition =
            w.add(format!("PRODUCT_DEFINITION('design','',{version},{})", self.definition));
        let (shape, origin) =
            (w.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})")), placement(w));
        let representation = self.representation(w, entity, &[&[origin], items].concat());
        w.add(format!("SHAPE_DEFINITION_REPRESENTATION({shape},{representation})"));
        Part { definition, shape, representation, origin }
    }

    fn assembly(&self, w: &mut Writer, components: &[&Part]) -> Part {
        let places: Vec<Id> = components.iter().map(|_| placement(w)).collect();
        let whole = self.part(w, "SHAPE_REPRESENTATION", &places);
        for (part, place) in components.iter().zip(places) {
            let (above, below) = (whole.definition, part.definition);
            let usage = w.add(format!(
                "NEXT_ASSEMBLY_USAGE_OCCURRENCE('{0}','','',{above},{below},'{0}')",
                w.count
            ));
            let shape = w.add(format!("PRODUCT_DEFINITION_SHAPE('','',{usage})"));
            let moved =
                w.add(format!("ITEM_DEFINED_TRANSFORMATION('','',{},{place})", part.origin));
            let relation = w.complex(&[
                &format!(
                    "REPRESENTATION_RELATIONSHIP('','',{},{})",
                    part.representation, whole.representation
                ),
                &format!("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({moved})"),
                "SHAPE_REPRESENTATION_RELATIONSHIP()",
            ]);
            w.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{shape})"));
        }
        whole
    }

    fn plain_part(&self, w: &mut Writer) -> Part {
        self.part(w, "SHAPE_REPRESENTATION", &[])
    }

    fn solid(&self, w: &mut Writer, faces: &[Id]) -> Part {
        let shell = w.add(format!("CLOSED_SHELL('',{})", list(faces)));
        let solid = w.add(format!("MANIFOLD_SOLID_BREP('',{shell})"));
        self.part(w, "ADVANCED_BREP_SHAPE_REPRESENTATION", &[solid])
    }
}

fn point(w: &mut Writer) -> Id {
    let [x, y] = [w.length(), w.length()];
    w.add(format!("CARTESIAN_POINT('',({x},{y},0.))"))
}

fn placement(w: &mut Writer) -> Id {
    let [origin, up, ahead] =
        [point(w), w.add("DIRECTION('',(0.,0.,1.))"), w.add("DIRECTION('',(1.,0.,0.))")];
    w.add(format!("AXIS2_PLACEMENT_3D('',{origin},{up},{ahead})"))
}

fn polyline(w: &mut Writer) -> Id {
    let points = [point(w), point(w), point(w)];
    w.add(format!("POLYLINE('',{})", list(&points)))
}

fn face(w: &mut Writer, corners: usize) -> Id {
    let points: Vec<Id> = (0..corners).map(|_| point(w)).collect();
    let vertices: Vec<Id> =
        points.iter().map(|it| w.add(format!("VERTEX_POINT('',{it})"))).collect();
    let edges = (0..corners).map(|at| {
        let direction = w.add("DIRECTION('',(1.,0.,0.))");
        let vector = w.add(format!("VECTOR('',{direction},1.)"));
        let line = w.add(format!("LINE('',{},{vector})", points[at]));
        let edge = w.add(format!(
            "EDGE_CURVE('',{},{},{line},.T.)",
            vertices[at],
            vertices[(at + 1) % corners]
        ));
        w.add(format!("ORIENTED_EDGE('',*,*,{edge},.T.)"))
    });
    let edges = list(&edges.collect::<Vec<_>>());
    let (ring, position) = (w.add(format!("EDGE_LOOP('',{edges})")), placement(w));
    let (bound, plane) =
        (w.add(format!("FACE_OUTER_BOUND('',{ring},.T.)")), w.add(format!("PLANE('',{position})")));
    w.add(format!("ADVANCED_FACE('',({bound}),{plane},.T.)"))
}

/// `count` placements of `part`.
fn mapped(w: &mut Writer, part: (Id, Id), count: usize) -> Vec<Id> {
    let map = w.add(format!("REPRESENTATION_MAP({},{})", part.0, part.1));
    let places: Vec<Id> = (0..count).map(|_| placement(w)).collect();
    let items: Vec<Id> =
        places.iter().map(|it| w.add(format!("MAPPED_ITEM('',{map},{it})"))).collect();
    [items, places].concat()
}

fn wide_assembly(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let parts: Vec<Part> = (0..size).map(|_| contexts.plain_part(w)).collect();
    contexts.assembly(w, &parts.iter().collect::<Vec<_>>());
}

fn repeated_part(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let part = contexts.plain_part(w);
    contexts.assembly(w, &vec![&part; size]);
}

fn deep_assembly(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let part = contexts.plain_part(w);
    (0..size).fold(part, |inner, _| contexts.assembly(w, &[&inner, &inner]));
}

fn many_items(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let curves: Vec<Id> = (0..size).map(|_| polyline(w)).collect();
    let set = w.add(format!("GEOMETRIC_CURVE_SET('',{})", list(&curves)));
    let items: Vec<Id> = (0..size).map(|_| placement(w)).chain([set]).collect();
    contexts.part(w, "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION", &items);
}

fn many_faces(w: &mut Writer, protocol: Protocol, size: usize) {
    let faces: Vec<Id> = (0..size).map(|_| face(w, 3)).collect();
    Contexts::write(w, protocol).solid(w, &faces);
}

fn many_edges(w: &mut Writer, protocol: Protocol, size: usize) {
    let face = face(w, size);
    Contexts::write(w, protocol).solid(w, &[face]);
}

fn many_placements(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let part = contexts.plain_part(w);
    let items = mapped(w, (part.origin, part.representation), size);
    contexts.part(w, "SHAPE_REPRESENTATION", &items);
}

fn nested_maps(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let part = contexts.plain_part(w);
    (0..size).fold((part.origin, part.representation), |inner, _| {
        let items = mapped(w, inner, 2);
        (items[items.len() - 1], contexts.representation(w, "SHAPE_REPRESENTATION", &items))
    });
}

fn many_styles(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let curves: Vec<Id> = (0..size).map(|_| polyline(w)).collect();
    contexts.part(w, "SHAPE_REPRESENTATION", &curves);
    let font = w.add("DRAUGHTING_PRE_DEFINED_CURVE_FONT('continuous')");
    let colour = w.add("DRAUGHTING_PRE_DEFINED_COLOUR('red')");
    let style = w.add(format!("CURVE_STYLE('',{font},POSITIVE_LENGTH_MEASURE(0.35),{colour})"));
    let styles = w.add(format!("PRESENTATION_STYLE_ASSIGNMENT(({style}))"));
    let items: Vec<Id> =
        curves.iter().map(|it| w.add(format!("STYLED_ITEM('',({styles}),{it})"))).collect();
    w.add(format!("PRESENTATION_LAYER_ASSIGNMENT('1','',{})", list(&items)));
    let entity = match protocol {
        Ap202 => "DRAUGHTING_MODEL",
        _ => "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION",
    };
    contexts.representation(w, entity, &items);
}

fn many_properties(w: &mut Writer, protocol: Protocol, size: usize) {
    let part = Contexts::write(w, protocol).plain_part(w);
    let context = w.add("REPRESENTATION_CONTEXT('','')");
    for number in 0..size {
        let property = w.add(format!("PROPERTY_DEFINITION('n{number}','',{})", part.definition));
        let general = w.add(format!("GENERAL_PROPERTY('{number}','n{number}',$)"));
        w.add(format!("GENERAL_PROPERTY_ASSOCIATION('',$,{general},{property})"));
        let value = w.add(format!("DESCRIPTIVE_REPRESENTATION_ITEM('n{number}','v')"));
        let values = w.add(format!("REPRESENTATION('',({value}),{context})"));
        w.add(format!("PROPERTY_DEFINITION_REPRESENTATION({property},{values})"));
    }
}

fn many_tolerances(w: &mut Writer, protocol: Protocol, size: usize) {
    let contexts = Contexts::write(w, protocol);
    let faces: Vec<Id> = (0..size).map(|_| face(w, 3)).collect();
    let Part { shape, representation, .. } = contexts.solid(w, &faces);
    for (number, face) in faces.iter().enumerate() {
        let feature = w.add(format!("DATUM_FEATURE('f{number}','',{shape},.T.)"));
        w.add(format!("GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{feature},{representation},{face})"));
        let datum = w.add(format!("DATUM('','',{shape},.F.,'D{number}')"));
        w.add(format!("SHAPE_ASPECT_RELATIONSHIP('','',{feature},{datum})"));
        let reference = if protocol == Ap242 {
            let compartment =
                w.add(format!("DATUM_REFERENCE_COMPARTMENT('',$,{shape},.F.,{datum},$)"));
            w.add(format!("DATUM_SYSTEM('s{number}',$,{shape},.F.,({compartment}))"))
        } else {
            w.add(format!("DATUM_REFERENCE(1,{datum})"))
        };
        let aspect = w.add(format!("SHAPE_ASPECT('a{number}','',{shape},.T.)"));
        let zone =
            w.add(format!("LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.1),{})", contexts.length));
        w.add(format!("FLATNESS_TOLERANCE('t{number}','',{zone},{feature})"));
        w.add(format!("PARALLELISM_TOLERANCE('u{number}','',{zone},{aspect},({reference}))"));
        w.add(format!("DIMENSIONAL_LOCATION('linear distance','',{feature},{aspect})"));
        w.add(format!("DIMENSIONAL_SIZE({aspect},'diameter')"));
    }
}
