use exprule_part21::InstanceId;

use crate::support::*;

#[test]
fn an_owner_comes_before_the_instances_of_its_scope() {
    let data = "#1=&SCOPE\n#2=B();#3= &SCOPE #4=D();ENDSCOPE /#4/ (C(#4)E());\nENDSCOPE/#2,#4/A(#3);\n\
        #5=F(#1,#2,#4);#6=&SCOPE\nENDSCOPE\nG();";
    let expected = "1=a(#3) 2=b() 3=(c(#4)e()) 4=d() 5=f(#1,#2,#4) 6=g()";
    let exchange = check_file(file(data), expected, &[]);
    let owner = InstanceId(0);
    assert_eq!((exchange.line(owner), exchange.instance_text(owner)), (8, "#1=A(#3);"));
    let edited = crate::edits::with_value(&exchange, 1, 0, "7").unwrap();
    assert_eq!(instances(&edited), expected.replace("a(#3)", "a(7)"));
}

#[test]
fn only_what_is_exported_is_known_outside() {
    let problems = ["exports #3, which is not in it", "#3 refers to #2, which its scope does not"];
    check("#1=&SCOPE #2=B();ENDSCOPE /#3/ A();#3=C((#2));", "1=a() 2=b() 3=c((#2))", &problems);
}

#[test]
fn damaged_scopes() {
    check("#1=&SCOPE #2=B();", "1= 2=b()", &["#1 cannot be read: its &SCOPE has no ENDSCOPE"]);
    check("#1=A();ENDSCOPE B();#2=C();", "1=a() 2=c()", &["ENDSCOPE ends no scope"]);
    check("#1=&SCOPE #2=B(;\nENDSCOPE A();", "1=a() 2=", &["#2 cannot be read"]);
    check("#1=&SCOPE #2=B();ENDSCOPE /#2 A();#3=C();", "1= 2=b() 3=c()", &["an export list"]);
}

#[test]
fn scopes_nest_to_any_depth() {
    const DEPTH: usize = 100_000;
    let openings: String = (1..=DEPTH).map(|number| format!("#{number}=&SCOPE\n")).collect();
    let exchange = read(file(&(openings + &"ENDSCOPE A();\n".repeat(DEPTH))));
    assert_problems(&exchange, &[]);
    assert_eq!(exchange.len(), DEPTH);
    assert_eq!(exchange.instance_text(InstanceId(0)), "#1=A();");
}
