//! Ways in which an IFC model grows.

use super::Growth;
use super::Protocol::{self, *};
use crate::writer::{Id, Writer, list};

const EVERY: &[Protocol] = &[Ifc2x3, Ifc4, Ifc4x3];

pub(super) const ALL: &[Growth] = &[
    Growth { name: "properties in a set", protocols: EVERY, write: many_properties },
    Growth { name: "property sets on an element", protocols: EVERY, write: many_sets },
    Growth { name: "elements of one storey and type", protocols: EVERY, write: many_elements },
    Growth { name: "openings in a wall", protocols: EVERY, write: many_openings },
    Growth { name: "levels of an assembly", protocols: EVERY, write: deep_assembly },
    Growth { name: "items in a representation", protocols: EVERY, write: many_items },
    Growth { name: "faces in a shell", protocols: EVERY, write: many_faces },
    Growth { name: "segments of a curve", protocols: EVERY, write: many_segments },
    Growth { name: "levels of mapped items", protocols: EVERY, write: nested_maps },
    Growth { name: "cuts of a solid", protocols: EVERY, write: many_cuts },
];

struct Site<'w, 'o> {
    w: &'w mut Writer<'o>,
    /// The last value of an element, which IFC2X3 lacks.
    kind: &'static str,
    history: Id,
    context: Id,
    origin: Id,
    ground: Id,
}

impl<'w, 'o> Site<'w, 'o> {
    fn new(w: &'w mut Writer<'o>, protocol: Protocol) -> Self {
        let (person, firm) =
            (w.add("IFCPERSON($,'n',$,$,$,$,$,$)"), w.add("IFCORGANIZATION($,'n',$,$,$)"));
        let user = w.add(format!("IFCPERSONANDORGANIZATION({person},{firm},$)"));
        let program = w.add(format!("IFCAPPLICATION({firm},'1','n','n')"));
        let history = w.add(format!("IFCOWNERHISTORY({user},{program},$,.NOCHANGE.,$,$,$,0)"));
        let point = w.add("IFCCARTESIANPOINT((0.,0.,0.))");
        let origin = w.add(format!("IFCAXIS2PLACEMENT3D({point},$,$)"));
        let context =
            w.add(format!("IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{origin},$)"));
        let ground = w.add(format!("IFCLOCALPLACEMENT($,{origin})"));
        let kind = if protocol == Ifc2x3 { "" } else { ",$" };
        let metre = w.add("IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)");
        let units = w.add(format!("IFCUNITASSIGNMENT(({metre}))"));
        let mut site = Site { w, kind, history, context, origin, ground };
        site.rooted("IFCPROJECT", &format!("$,$,$,({context}),{units}"));
        site
    }

    /// `rest` are the values after the description.
    fn rooted(&mut self, entity: &str, rest: &str) -> Id {
        let number = self.w.count;
        self.w.add(format!("{entity}('{number:022}',{},'n{number}',$,{rest})", self.history))
    }

    fn point(&mut self) -> Id {
        let [x, y] = [self.w.length(), self.w.length()];
        self.w.add(format!("IFCCARTESIANPOINT(({x},{y},0.))"))
    }

    fn block(&mut self) -> Id {
        let corner = self.w.add("IFCCARTESIANPOINT((0.,0.))");
        let position = self.w.add(format!("IFCAXIS2PLACEMENT2D({corner},$)"));
        let profile = self.w.add(format!("IFCRECTANGLEPROFILEDEF(.AREA.,$,{position},1.,2.)"));
        let up = self.w.add("IFCDIRECTION((0.,0.,1.))");
        self.w.add(format!("IFCEXTRUDEDAREASOLID({profile},{},{up},3.)", self.origin))
    }

    fn representation(&mut self, kind: &str, items: &[Id]) -> Id {
        self.w.add(format!(
            "IFCSHAPEREPRESENTATION({},'Body','{kind}',{})",
            self.context,
            list(items)
        ))
    }

    /// Gives it and its placement.
    fn element(&mut self, entity: &str, within: Id, kind: &str, items: &[Id]) -> (Id, Id) {
        let representation = self.representation(kind, items);
        let shape = self.w.add(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({representation}))"));
        let place = self.w.add(format!("IFCLOCALPLACEMENT({within},{})", self.origin));
        (self.rooted(entity, &format!("$,{place},{shape},${}", self.kind)), place)
    }

    fn wall(&mut self, within: Id) -> (Id, Id) {
        let block = self.block();
        self.element("IFCWALL", within, "SweptSolid", &[block])
    }

    fn property_set(&mut self, owners: &[Id], size: usize) {
        let property =
            |number| self.w.add(format!("IFCPROPERTYSINGLEVALUE('p{number}',$,IFCLABEL('v'),$)"));
        let properties = list(&(0..size).map(property).collect::<Vec<_>>());
        let set = self.rooted("IFCPROPERTYSET", &properties);
        self.rooted("IFCRELDEFINESBYPROPERTIES", &format!("{},{set}", list(owners)));
    }
}

fn many_properties(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let (wall, _) = site.wall(site.ground);
    site.property_set(&[wall], size);
}

fn many_sets(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let (wall, _) = site.wall(site.ground);
    (0..size).for_each(|_| site.property_set(&[wall], 2));
}

fn many_elements(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let walls: Vec<Id> = (0..size).map(|_| site.wall(site.ground).0).collect();
    site.property_set(&walls, 2);
    let storey = site.rooted("IFCBUILDINGSTOREY", &format!("$,{},$,$,.ELEMENT.,0.", site.ground));
    let (kind, material) =
        (site.rooted("IFCWALLTYPE", "$,$,$,$,$,.STANDARD."), site.kind.repeat(2));
    let material = site.w.add(format!("IFCMATERIAL('brick'{material})"));
    let walls = list(&walls);
    site.rooted("IFCRELCONTAINEDINSPATIALSTRUCTURE", &format!("{walls},{storey}"));
    site.rooted("IFCRELDEFINESBYTYPE", &format!("{walls},{kind}"));
    site.rooted("IFCRELASSOCIATESMATERIAL", &format!("{walls},{material}"));
}

fn many_openings(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let (wall, place) = site.wall(site.ground);
    for _ in 0..size {
        let block = site.block();
        let (opening, _) = site.element("IFCOPENINGELEMENT", place, "SweptSolid", &[block]);
        site.rooted("IFCRELVOIDSELEMENT", &format!("{wall},{opening}"));
    }
}

fn deep_assembly(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    (0..size).fold(site.wall(site.ground), |(whole, place), _| {
        let part = site.wall(place);
        site.rooted("IFCRELAGGREGATES", &format!("{whole},({})", part.0));
        part
    });
}

fn many_items(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let blocks: Vec<Id> = (0..size).map(|_| site.block()).collect();
    site.element("IFCWALL", site.ground, "SweptSolid", &blocks);
    site.w.add(format!("IFCPRESENTATIONLAYERASSIGNMENT('1',$,{},$)", list(&blocks)));
}

fn many_faces(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let apex = site.point();
    let face = |_| {
        let corners = list(&[apex, site.point(), site.point()]);
        let ring = site.w.add(format!("IFCPOLYLOOP({corners})"));
        let bound = site.w.add(format!("IFCFACEOUTERBOUND({ring},.T.)"));
        site.w.add(format!("IFCFACE(({bound}))"))
    };
    let faces = list(&(0..size).map(face).collect::<Vec<_>>());
    let shell = site.w.add(format!("IFCCLOSEDSHELL({faces})"));
    let solid = site.w.add(format!("IFCFACETEDBREP({shell})"));
    site.element("IFCWALL", site.ground, "Brep", &[solid]);
}

fn many_segments(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let points: Vec<Id> = (0..=size).map(|_| site.point()).collect();
    let segment = |ends: &[Id]| {
        let line = site.w.add(format!("IFCPOLYLINE({})", list(ends)));
        site.w.add(format!("IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{line})"))
    };
    let segments = list(&points.windows(2).map(segment).collect::<Vec<_>>());
    let whole = site.w.add(format!("IFCCOMPOSITECURVE({segments},.F.)"));
    let line = site.w.add(format!("IFCPOLYLINE({})", list(&points)));
    site.element("IFCWALL", site.ground, "Curve3D", &[whole, line]);
}

fn nested_maps(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let block = site.block();
    let (kind, items) = (0..size).fold(("SweptSolid", vec![block]), |(kind, items), _| {
        let (inner, point) = (site.representation(kind, &items), site.point());
        let map = site.w.add(format!("IFCREPRESENTATIONMAP({},{inner})", site.origin));
        let moved = site.w.add(format!("IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,{point},$,$)"));
        let item = format!("IFCMAPPEDITEM({map},{moved})");
        ("MappedRepresentation", vec![site.w.add(&item), site.w.add(&item)])
    });
    site.element("IFCWALL", site.ground, kind, &items);
}

fn many_cuts(w: &mut Writer, protocol: Protocol, size: usize) {
    let mut site = Site::new(w, protocol);
    let solid = (0..size).fold(site.block(), |solid, _| {
        let plane = site.w.add(format!("IFCPLANE({})", site.origin));
        let half = site.w.add(format!("IFCHALFSPACESOLID({plane},.T.)"));
        site.w.add(format!("IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,{solid},{half})"))
    });
    site.element("IFCWALL", site.ground, "Clipping", &[solid]);
}
