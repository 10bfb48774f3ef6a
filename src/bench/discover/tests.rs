use super::paths::file_name;
use super::*;

#[test]
fn the_usual_layouts_are_paired() {
    let root = tempfile::tempdir().unwrap();
    let domain = |name: &str| format!("; (define (problem no))\n(DEFINE (DOMAIN {name}))");
    let problem = |name: &str| format!("(define (problem p) (:domain {name}))");
    for (path, text) in [
        ("plain/domain.pddl", domain("a")),
        ("plain/pfile3", problem("other")),
        ("plain/pfile3.bak", problem("a")),
        ("plain/README", "Try (define (problem x))".to_owned()),
        ("each/p1-domain.pddl", domain("a")),
        ("each/p1.pddl", problem("a")),
        ("each/domain_p2.pddl", domain("a")),
        ("each/p2.pddl", problem("a")),
        ("each/p3.pddl", problem("a")),
        ("nested/t1/d.pddl", domain("a")),
        ("nested/t1/p.pddl", problem("a")),
        ("ipc/domains/domain-1.pddl", domain("a")),
        ("ipc/domains/domain-2.pddl", domain("a")),
        ("ipc/instances/instance-1.pddl", problem("a")),
        ("x/plain/ferry.pddl", domain("ferry")),
        ("x/plain/hanoi.pddl", domain("hanoi")),
        ("x/plain/small.pddl", problem("hanoi")),
        ("x/plain/whole.pddl", domain("w") + &problem("w")),
        ("x/plain/broken.pddl", "nothing".to_owned()),
    ] {
        let path = root.path().join("suite").join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let found = discover(&[root.path().to_owned()]).unwrap();
    let tasks: Vec<String> = found
        .tasks
        .iter()
        .map(|task| format!("{} {} {}", task.family, task.name, file_name(&task.domain)))
        .collect();
    assert_eq!(
        tasks,
        [
            "each p1 p1-domain.pddl",
            "each p2 domain_p2.pddl",
            "ipc instance-1 domain-1.pddl",
            "nested t1 d.pddl",
            "suite/plain pfile3 domain.pddl",
            "x/plain small hanoi.pddl",
            "x/plain whole whole.pddl",
        ]
    );
    let unpaired: Vec<String> = found.unpaired.iter().map(|(path, _)| file_name(path)).collect();
    assert_eq!(unpaired, ["broken.pddl", "p3.pddl", "domain-2.pddl", "ferry.pddl"]);
    assert_eq!(discover(&[root.path().join("suite/ipc/instances")]).unwrap().tasks.len(), 1);
}
