//! What a finding is said to belong to.

use super::{column, report, shop};
use crate::support::{Folder, part21, repository, test_data};

pub const BOXES: &str = "FUNCTION owner_of(x : GENERIC) : GENERIC;
      IF 'HOST.BOX' IN TYPEOF(x) THEN RETURN (x); END_IF;
      IF x.code = 'loose' THEN RETURN ([]); END_IF;
      RETURN (?);
    END_FUNCTION;
    FUNCTION owner_name(x : box) : STRING; RETURN (x.name); END_FUNCTION;
    FUNCTION owner_id(x : box) : STRING; RETURN (x.tag); END_FUNCTION;";

#[test]
fn the_nearest_owner_wins_then_the_first_and_a_cycle_has_none() {
    let data = "#1=BOLT(100.,'a');#2=BOLT(100.,'a');#3=BOLT(100.,'loose');#4=BOLT(100.,'a');
        #10=BAG_OF((#1,#2,#11));#11=BAG_OF((#10));#12=BAG_OF((#4,#13));#13=BAG_OF((#12,#13));
        #20=BOX('far','F-1',(#11));#21=BOX(' ',$,(#2,#3));#22=BOX('late',$,(#2));";
    let found = report(&shop(BOXES, data), &[]);
    let far = "{entity:Box,id:F-1,instance:20,name:far}";
    assert_eq!(
        column(&found, "/owner"),
        [far, "{entity:Box,id:null,instance:21,name:null}", "-", "-"]
    );
}

#[test]
fn each_instance_is_asked_once_however_many_findings_lead_to_it() {
    // Every bolt is under every bag above it, so asking for each finding would take 200 million calls.
    const DEPTH: usize = 20_000;
    let level = |at| {
        format!("#{}=BOLT(100.,'a');#{}=BAG_OF((#{},#{}));", 2 * at, 2 * at + 1, 2 * at, 2 * at + 3)
    };
    let levels: String = (1..=DEPTH).map(level).collect();
    let data = format!("#1=BOX('top',$,(#3));{levels}#{}=BAG_OF(());", 2 * DEPTH + 3);
    assert_eq!(column(&report(&shop(BOXES, &data), &[]), "/owner/name"), vec!["top"; DEPTH]);
}

#[test]
fn a_function_that_fails_among_many_findings_costs_one_note_on_any_number_of_threads() {
    let boxed =
        |at: u32| format!("#{0}=BOLT(100.,'a');#{1}=BOX('b{at}',$,(#{0}));", 2 * at, 2 * at + 1);
    let failing = BOXES
        .replace("RETURN (x.tag);", "REPEAT WHILE x.name = 'b4000'; ; END_REPEAT; RETURN ('i');");
    let folder = shop(&failing, &(1..=5000).map(boxed).collect::<String>());
    let [one, three] =
        ["1", "3"].map(|jobs| report(&folder, &["--max-steps", "1M", "--jobs", jobs]));
    assert_eq!(one, three);
    assert_eq!(column(&one, "/owner/id"), [vec!["i"; 3999], vec!["null"; 1001]].concat());
    assert_eq!(column(&one, "/owner/name")[4999], "b5000");
    assert_eq!(one["notes"].to_string().matches("owner_id failed").count(), 1);
}

#[test]
fn a_finding_in_a_drawing_names_its_sheet() {
    let path = repository().join("corpus/faulty-drawing.stp");
    let run = Folder::with(&[]).run(&["check", path.to_str().unwrap(), "--format=json"]);
    let sheet = "{entity:drawing_sheet_revision,id:1,instance:63,name:A4}";
    assert_eq!(column(&run.json()["files"][0], "/owner"), [sheet; 3]);
}

/// The owner's id of each finding of `rules`.
fn owners(schema: &str, data: &str, rules: &[&str]) -> Vec<String> {
    let folder = Folder::with(&[("a.stp", &part21("ANY", data))]);
    let schema = test_data(&format!("schemas/{schema}.exp"));
    let mut arguments = vec!["check", "a.stp", "--format=json", "--schema", &schema];
    arguments.extend(rules.iter().flat_map(|rule| ["--rule", rule]));
    column(&folder.run(&arguments).json()["files"][0], "/owner/id")
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn geometry_belongs_to_its_part_and_a_link_to_the_assembly() {
    let part = |at: u32, id: &str| {
        let [a, b, c, d, e] = [1, 2, 3, 4, 5].map(|offset| at + offset);
        format!(
            "#{at}=PRODUCT('{id}','','',(#2));#{a}=PRODUCT_DEFINITION_FORMATION('','',#{at});
            #{b}=PRODUCT_DEFINITION('','',#{a},#3);#{c}=PRODUCT_DEFINITION_SHAPE('','',#{b});
            #{d}=SHAPE_DEFINITION_REPRESENTATION(#{c},#{e});#{e}=SHAPE_REPRESENTATION('',(#6),#4);"
        )
    };
    let data = format!(
        "#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT_DEFINITION_CONTEXT('',#1,'');
        #4=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);#5=CARTESIAN_POINT('',(0.,0.,0.));
        #6=AXIS2_PLACEMENT_3D('',#5,$,$);{}{}
        #30=DIRECTION('',(0.,0.,0.));#31=SHAPE_REPRESENTATION('',(#30),#4);
        #32=(REPRESENTATION_RELATIONSHIP('','',#31,#15)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#34)
          SHAPE_REPRESENTATION_RELATIONSHIP());
        #33=SHAPE_REPRESENTATION_RELATIONSHIP('','',#25,#31);#34=ITEM_DEFINED_TRANSFORMATION('','',#6,#6);
        #35=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#12,#22,$);#36=PRODUCT_DEFINITION_SHAPE('','',#35);
        #37=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#32,#36);
        #40=COLOUR_RGB('',2.,0.,0.);#41=POINT_STYLE('',MARKER_TYPE(.DOT.),POSITIVE_LENGTH_MEASURE(1.),#40);
        #42=PRESENTATION_STYLE_ASSIGNMENT((#41));#43=STYLED_ITEM('',(#42),#30);",
        part(10, "frame"),
        part(20, "pin")
    );
    let rules =
        ["direction.wr1", "representation_relationship_with_transformation.wr1", "colour_rgb.wr1"];
    for schema in ["ap/ap203e2", "ap/ap214e3", "ap/ap242e4"] {
        assert_eq!(owners(schema, &data, &rules), ["pin", "frame", "pin"], "{schema}");
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn a_shared_shape_and_a_property_belong_to_an_element() {
    let id = |letter: &str| format!("0{}", letter.repeat(21));
    let [a, b, c, d] = ["a", "b", "c", "d"].map(id);
    let data = format!(
        "#1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCAXIS2PLACEMENT3D(#1,$,$);
        #3=IFCGEOMETRICREPRESENTATIONCONTEXT($,$,3,$,#2,$);#4=IFCSPHERE(#2,0.);
        #5=IFCSHAPEREPRESENTATION(#3,$,'CSG',(#4));#6=IFCREPRESENTATIONMAP(#2,#5);
        #7=IFCCOLUMNTYPE('{a}',$,'t',$,$,$,(#6),$,$,.COLUMN.);
        #8=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);#9=IFCMAPPEDITEM(#6,#8);
        #10=IFCSHAPEREPRESENTATION(#3,$,'MappedRepresentation',(#9));#11=IFCPRODUCTDEFINITIONSHAPE($,$,(#10));
        #12=IFCCOLUMN('{b}',$,$,$,$,$,#11,$,$);
        #13=IFCPROPERTYSINGLEVALUE('w',$,IFCPOSITIVELENGTHMEASURE(0.),$);#14=IFCPROPERTYSET('{c}',$,'s',$,(#13));
        #15=IFCRELDEFINESBYPROPERTIES('{d}',$,$,$,(#12),#14);"
    );
    for schema in ["ifc/IFC4_ADD2_TC1", "ifc/IFC4X3_ADD2"] {
        assert_eq!(owners(schema, &data, &["ifcpositivelengthmeasure"]), [&*b, &b], "{schema}");
    }
}
