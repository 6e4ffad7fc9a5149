//! Styled curves, texts and callouts, and the styles that they share.

use crate::writer::{Id, Writer, list};

/// The units, styles and font that every figure refers to.
pub struct Shared {
    pub units: String,
    pub origin: Id,
    pub no_style: Id,
    curve_styles: Vec<Id>,
    text_styles: Vec<Id>,
    symbol_style: Id,
    font: Id,
    arrow: Id,
}

impl Shared {
    pub fn write(file: &mut Writer) -> Shared {
        let millimetre =
            file.complex(&["LENGTH_UNIT()", "NAMED_UNIT(*)", "SI_UNIT(.MILLI.,.METRE.)"]);
        let radian = file.complex(&["NAMED_UNIT(*)", "PLANE_ANGLE_UNIT()", "SI_UNIT($,.RADIAN.)"]);
        let colours = ["black", "red", "blue"]
            .map(|name| file.add(format_args!("DRAUGHTING_PRE_DEFINED_COLOUR('{name}')")));
        let dashes = ["continuous", "dashed"]
            .map(|name| file.add(format_args!("DRAUGHTING_PRE_DEFINED_CURVE_FONT('{name}')")));
        let width = file.add(format_args!(
            "LENGTH_MEASURE_WITH_UNIT(POSITIVE_LENGTH_MEASURE(0.35),{millimetre})"
        ));
        let (mut curve_styles, mut text_styles) = (Vec::new(), Vec::new());
        for colour in colours {
            curve_styles
                .extend(dashes.map(|dash| {
                    assigned(file, format!("CURVE_STYLE('',{dash},{width},{colour})"))
                }));
            let appearance = file.add(format_args!("TEXT_STYLE_FOR_DEFINED_FONT({colour})"));
            let extent =
                "(BOX_HEIGHT(3.5),BOX_WIDTH(3.5),BOX_SLANT_ANGLE(0.),BOX_ROTATE_ANGLE(0.))";
            text_styles.push(assigned(
                file,
                format!("TEXT_STYLE_WITH_BOX_CHARACTERISTICS('',{appearance},{extent})"),
            ));
        }
        let symbol_colour = file.add(format_args!("SYMBOL_COLOUR({})", colours[0]));
        Shared {
            units: list(&[millimetre, radian]),
            origin: placement(file),
            no_style: file.add("PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)))"),
            curve_styles,
            text_styles,
            symbol_style: assigned(file, format!("SYMBOL_STYLE('',{symbol_colour})")),
            font: file.add("DRAUGHTING_PRE_DEFINED_TEXT_FONT('ISO 3098-1 font B')"),
            arrow: file.add("PRE_DEFINED_TERMINATOR_SYMBOL('filled arrow')"),
        }
    }

    /// A polyline, a circle or an arc, with its style.
    pub fn shape(&self, file: &mut Writer) -> Id {
        let curve = match file.random.u8(..4) {
            0 => circle(file),
            1 => {
                let (circle, start, end) = (circle(file), point(file), point(file));
                file.add(format_args!(
                    "TRIMMED_CURVE('',{circle},({start}),({end}),.T.,.CARTESIAN.)"
                ))
            }
            corners => polyline(file, corners),
        };
        self.curve(file, curve, "")
    }

    pub fn text(&self, file: &mut Writer, name: &str) -> Id {
        let (place, number, font) = (placement(file), file.random.u16(..), self.font);
        let literal = file.add(format_args!(
            "TEXT_LITERAL('','{number}',{place},'baseline left',.RIGHT.,{font})"
        ));
        let style = file.pick(&self.text_styles);
        occurrence(file, name, style, literal, &["ANNOTATION_TEXT_OCCURRENCE()"])
    }

    /// The callouts of a linear dimension.
    pub fn dimension(&self, file: &mut Writer) -> [Id; 2] {
        let [line, first, second] =
            ["DIMENSION_CURVE()", "PROJECTION_CURVE()", "PROJECTION_CURVE()"]
                .map(|kind| self.line(file, kind));
        let [origin, target] = ["ORIGIN", "TARGET"].map(|role| {
            self.terminator(file, line, &format!("DIMENSION_CURVE_TERMINATOR(.{role}.)"))
        });
        let value = self.text(file, "dimension value");
        let whole = callout(
            file,
            &[line, first, second, origin, target, value],
            &["DIMENSION_CURVE_DIRECTED_CALLOUT()", "LINEAR_DIMENSION()"],
        );
        let structured = callout(file, &[value], &["STRUCTURED_DIMENSION_CALLOUT()"]);
        file.add(format_args!("DIMENSION_CALLOUT_RELATIONSHIP('primary','',{whole},{structured})"));
        [whole, structured]
    }

    /// A text at the end of a leader.
    pub fn note(&self, file: &mut Writer) -> Id {
        let leader = self.line(file, "LEADER_CURVE()");
        let contents =
            [leader, self.terminator(file, leader, "LEADER_TERMINATOR()"), self.text(file, "note")];
        callout(file, &contents, &["LEADER_DIRECTED_CALLOUT()"])
    }

    fn line(&self, file: &mut Writer, kind: &str) -> Id {
        let line = polyline(file, 2);
        self.curve(file, line, kind)
    }

    fn curve(&self, file: &mut Writer, curve: Id, kind: &str) -> Id {
        let style = file.pick(&self.curve_styles);
        occurrence(file, "", style, curve, &["ANNOTATION_CURVE_OCCURRENCE()", kind])
    }

    fn terminator(&self, file: &mut Writer, curve: Id, kind: &str) -> Id {
        let place = placement(file);
        let target = file.add(format_args!("SYMBOL_TARGET('',{place},1.,1.)"));
        let symbol = file.add(format_args!("DEFINED_SYMBOL('',{},{target})", self.arrow));
        occurrence(
            file,
            "",
            self.symbol_style,
            symbol,
            &["ANNOTATION_SYMBOL_OCCURRENCE()", &format!("TERMINATOR_SYMBOL({curve})"), kind],
        )
    }
}

fn assigned(file: &mut Writer, style: String) -> Id {
    let style = file.add(style);
    file.add(format_args!("PRESENTATION_STYLE_ASSIGNMENT(({style}))"))
}

fn point(file: &mut Writer) -> Id {
    let (x, y) = (file.length(), file.length());
    file.add(format_args!("CARTESIAN_POINT('',({x},{y}))"))
}

pub fn placement(file: &mut Writer) -> Id {
    let location = point(file);
    file.add(format_args!("AXIS2_PLACEMENT_2D('',{location},$)"))
}

fn circle(file: &mut Writer) -> Id {
    let (centre, radius) = (placement(file), file.length());
    file.add(format_args!("CIRCLE('',{centre},{radius})"))
}

fn polyline(file: &mut Writer, corners: u8) -> Id {
    let points: Vec<Id> = (0..corners).map(|_| point(file)).collect();
    file.add(format_args!("POLYLINE('',{})", list(&points)))
}

/// A geometric representation item that is also of `kinds`.
pub fn item(file: &mut Writer, name: &str, kinds: &[&str]) -> Id {
    file.complex(
        &[kinds, &["GEOMETRIC_REPRESENTATION_ITEM()", &format!("REPRESENTATION_ITEM('{name}')")]]
            .concat(),
    )
}

pub fn occurrence(file: &mut Writer, name: &str, style: Id, shown: Id, kinds: &[&str]) -> Id {
    let styled = format!("STYLED_ITEM(({style}),{shown})");
    item(
        file,
        name,
        &[kinds, &["ANNOTATION_OCCURRENCE()", "DRAUGHTING_ANNOTATION_OCCURRENCE()", &styled]]
            .concat(),
    )
}

fn callout(file: &mut Writer, contents: &[Id], kinds: &[&str]) -> Id {
    item(
        file,
        "",
        &[kinds, &[&format!("DRAUGHTING_CALLOUT({})", list(contents)), "DRAUGHTING_ELEMENTS()"]]
            .concat(),
    )
}
