//! Instances of the entities in `schema.grammar`. Values come from small pools, so that they meet.

use super::Dice;

pub struct Plan {
    pub nodes: usize,
    pub has_cycles: bool,
    /// How often an optional attribute is absent.
    pub absent_percent: usize,
    /// How many of each pool's values are used. With few, many instances are equal.
    pub variety: usize,
}

impl Plan {
    pub fn roll(dice: &mut Dice) -> Plan {
        Plan {
            nodes: dice.pick(&[1, 4, 6, 8, 8, 9, 9, 10, 12, 17, 20]),
            has_cycles: dice.percent(50),
            absent_percent: dice.pick(&[0, 0, 10, 25, 50]),
            variety: dice.pick(&[1, 2, 9, 9, 9]),
        }
    }
}

/// The text of `#1`, `#2` and so on: the nodes, some holders, and last the one world.
pub fn instances(plan: &Plan, dice: &mut Dice) -> Vec<String> {
    let mut ranked: Vec<usize> = (1..=plan.nodes).collect();
    dice.shuffle(&mut ranked);
    let mut writer = Writer { plan, dice, targets: &ranked };
    let mut texts = vec![String::new(); plan.nodes];
    for (rank, number) in ranked.iter().enumerate().rev() {
        writer.targets = if plan.has_cycles { &ranked } else { &ranked[rank + 1..] };
        let twin = ranked.get(rank + 1).filter(|_| writer.dice.percent(12));
        texts[number - 1] = twin.map_or_else(|| writer.node(), |twin| texts[twin - 1].clone());
    }
    writer.targets = &ranked;
    for _ in 0..plan.nodes / 2 {
        texts.push(format!(
            "HOLDER({},{})",
            writer.list(Writer::reference),
            writer.optional(Writer::reference)
        ));
    }
    let mut members: Vec<String> = ranked.iter().map(|number| format!("#{number}")).collect();
    if writer.dice.percent(25) {
        members.extend([writer.reference(), writer.reference(), "$".into()]);
    }
    let values: Vec<String> = (0..plan.nodes).map(|_| writer.thing()).collect();
    let [ranks, others] = [(); 2].map(|()| [(); 9].map(|()| writer.reference()).join(","));
    texts.push(format!(
        "WORLD(({}),({}),({ranks}),({others}))",
        members.join(","),
        values.join(",")
    ));
    texts
}

/// As [`instances`], but each node leads only to the next, and has a holder of its own.
pub fn chain(nodes: usize) -> Vec<String> {
    let node = |number| match number + 1 {
        next if next > nodes => "NODE(1,1.,'a',.T.,.RED.,$,(),(),$)".to_owned(),
        next => format!("NODE(1,1.,'a',.T.,.RED.,#{next},(#{next}),(),$)"),
    };
    let holders = (1..=nodes).map(|number| format!("HOLDER((#{number}),#{number})"));
    let spread: Vec<String> = (0..9).map(|at| format!("#{}", 1 + at * (nodes - 1) / 8)).collect();
    let world = format!("WORLD(({0}),(),({0}),({0}))", spread.join(","));
    (1..=nodes).map(node).chain(holders).chain([world]).collect()
}

struct Writer<'a> {
    plan: &'a Plan,
    dice: &'a mut Dice,
    /// The nodes that a reference may lead to.
    targets: &'a [usize],
}

impl Writer<'_> {
    fn node(&mut self) -> String {
        let (is_leaf, is_mark) = (self.dice.percent(35), self.dice.percent(15));
        let own = [
            if is_mark { "*".into() } else { self.optional(Self::integer) },
            self.optional(|it| it.among(&["1.", "2.", "0.", "0.5", "-1.5", "-0."])),
            self.optional(|it| {
                it.among(&["'a'", "'b'", "'ab'", "'A'", "''", "'g.leaf'", "'G.NODE.KIDS'"])
            }),
            self.optional(|it| it.among(&[".T.", ".F.", ".U."])),
            self.optional(|it| it.among(&[".RED.", ".GREEN.", ".BLUE."])),
            self.optional(Self::reference),
            self.optional(|it| it.list(Self::reference)),
            self.optional(|it| it.list(Self::integer)),
            self.optional(Self::thing),
        ]
        .join(",");
        let slots = [(); 3].map(|()| self.optional(Self::reference)).join(",");
        let leaf = format!("({slots}),{}", self.list(Self::thing));
        match (is_leaf, is_mark) {
            (false, false) => format!("NODE({own})"),
            (false, true) => format!("MARK({own})"),
            (true, false) => format!("LEAF({own},{leaf})"),
            (true, true) => format!("(LEAF({leaf})MARK()NODE({own}))"),
        }
    }

    fn among(&mut self, pool: &[&str]) -> String {
        self.dice.pick(&pool[..pool.len().min(self.plan.variety)]).to_string()
    }

    fn optional(&mut self, value: fn(&mut Self) -> String) -> String {
        if self.dice.percent(self.plan.absent_percent) { "$".into() } else { value(self) }
    }

    fn list(&mut self, element: fn(&mut Self) -> String) -> String {
        let len = if self.dice.percent(3) { 24 } else { self.dice.pick(&[0, 0, 1, 1, 1, 2, 2, 3]) };
        let elements = (0..len).map(|_| element(self)).filter(|element| element != "$");
        format!("({})", elements.collect::<Vec<_>>().join(","))
    }

    fn integer(&mut self) -> String {
        self.among(&["1", "2", "0", "3", "-1"])
    }

    fn reference(&mut self) -> String {
        match self.targets {
            [] => "$".into(),
            _ if self.dice.below(200) == 0 => "#99999999".into(),
            targets => format!("#{}", self.dice.pick(targets)),
        }
    }

    fn thing(&mut self) -> String {
        match self.dice.below(self.plan.variety) {
            0 | 2 | 3 => {
                let (name, value) =
                    (self.dice.pick(&["HEIGHT", "WIDTH", "TALL", "AMOUNT"]), self.integer());
                format!("{name}({value}{})", if name == "AMOUNT" { "" } else { "." })
            }
            1 | 4 => self.reference(),
            5 => format!("LABEL({})", self.among(&["'a'", "'b'"])),
            6 => format!("COLOUR({})", self.among(&[".RED.", ".BLUE."])),
            7 => format!("ROW({})", self.list(Self::integer)),
            _ => format!("CROWD({})", self.list(Self::reference)),
        }
    }
}
