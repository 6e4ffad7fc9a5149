//! What is known of a value when damage may stand for anything.

use std::rc::Rc;

use exprule_population::{InstanceId, Root};
use exprule_schema::{AggregateKind, BinaryOp, Logical};
use exprule_vm::{Value, identical};

#[derive(Clone)]
pub(super) enum Fact {
    /// No mending changes it.
    Sure(Value),
    /// It may be anything.
    Open(Root),
    /// Any value that is no instance: a simple one stands in a select without its type.
    Untyped(Root),
    /// An integer from the first to the second.
    Count(i64, i64, Root),
    /// That very instance, but of an unknown or wrong entity. The flag is set if it was taken for
    /// a user or a member of an extent, so that its values say what it can be.
    Stranger(InstanceId, Root, bool),
    /// An aggregate with a doubt in it. The members that are surely there come first.
    Partial(AggregateKind, Rc<Vec<Member>>, Root),
}

#[derive(Clone)]
pub(super) struct Member {
    pub fact: Fact,
    /// Set if it may not be there.
    pub doubt: Option<Root>,
}

impl Default for Fact {
    fn default() -> Fact {
        Fact::Sure(Value::Indeterminate)
    }
}

impl Member {
    pub fn present(fact: Fact) -> Member {
        Member { fact, doubt: None }
    }

    /// Itself, as far as `condition` may hold.
    pub fn provided(self, condition: &Fact) -> Option<Member> {
        match condition {
            Fact::Sure(value) => value.is_true().then_some(self),
            _ => Some(Member { doubt: self.doubt.or(condition.root()), ..self }),
        }
    }
}

impl Fact {
    pub fn logical(truth: impl Into<Logical>) -> Fact {
        Fact::Sure(Value::logical(truth))
    }

    pub fn between(low: i64, high: i64, root: Option<Root>) -> Fact {
        root.filter(|_| low < high)
            .map_or(Fact::Sure(Value::integer(low)), |root| Fact::Count(low, high, root))
    }

    pub fn aggregate(kind: AggregateKind, mut members: Vec<Member>) -> Fact {
        let Some(root) = members.iter().find_map(|it| it.doubt.or(it.fact.root())) else {
            let elements = members.iter().filter_map(|member| member.fact.value().cloned());
            return Fact::Sure(Value::aggregate(kind, elements.collect()));
        };
        let doubtful: Vec<Member> = members.extract_if(.., |it| it.doubt.is_some()).collect();
        members.extend(doubtful);
        Fact::Partial(kind, Rc::new(members), root)
    }

    pub fn value(&self) -> Option<&Value> {
        if let Fact::Sure(value) = self { Some(value) } else { None }
    }

    /// The finding that its doubt comes from; `None` if it is sure.
    pub fn root(&self) -> Option<Root> {
        match self {
            Fact::Sure(_) => None,
            Fact::Open(root)
            | Fact::Untyped(root)
            | Fact::Count(.., root)
            | Fact::Partial(.., root)
            | Fact::Stranger(_, root, _) => Some(*root),
        }
    }

    pub fn instance(&self) -> Option<InstanceId> {
        match self {
            Fact::Stranger(instance, ..) => Some(*instance),
            _ => self.value()?.as_instance(),
        }
    }

    pub fn range(&self) -> Option<(i64, i64)> {
        match *self {
            Fact::Count(low, high, _) => Some((low, high)),
            Fact::Sure(Value::Integer(only, _)) => Some((only, only)),
            _ => None,
        }
    }

    pub fn kind(&self) -> Option<AggregateKind> {
        match self {
            Fact::Sure(Value::Aggregate(_, kind, _)) | Fact::Partial(kind, ..) => Some(*kind),
            _ => None,
        }
    }

    /// What going through it costs, in steps.
    pub fn len(&self) -> usize {
        match self {
            Fact::Partial(_, members, _) => members.len(),
            _ => self.value().and_then(Value::elements).map_or(1, <[Value]>::len),
        }
    }

    /// Those of an aggregate; anything else is its own only member.
    pub fn members(&self) -> Vec<Member> {
        match (self, self.value().and_then(Value::elements)) {
            (Fact::Partial(_, members, _), _) => members.to_vec(),
            (_, Some(all)) => all.iter().cloned().map(Fact::Sure).map(Member::present).collect(),
            _ => vec![Member::present(self.clone())],
        }
    }

    pub fn size(&self) -> Fact {
        let Fact::Partial(_, members, _) = self else {
            return Fact::Sure(Value::count(self.len()));
        };
        let sure = members.partition_point(|member| member.doubt.is_none());
        Fact::between(sure as i64, members.len() as i64, members.get(sure).and_then(|it| it.doubt))
    }

    /// Whether the two are one thing, and not just equally unknown.
    pub fn is(&self, other: &Fact) -> bool {
        match (self, other) {
            (Fact::Sure(Value::Indeterminate), Fact::Sure(Value::Indeterminate)) => true,
            (Fact::Sure(Value::Aggregate(left, ..)), Fact::Sure(Value::Aggregate(right, ..)))
                if Rc::ptr_eq(left, right) =>
            {
                true
            }
            (Fact::Sure(left), Fact::Sure(right)) => identical(left, right),
            (Fact::Partial(_, left, _), Fact::Partial(_, right, _)) => Rc::ptr_eq(left, right),
            _ => self.instance().is_some() && self.instance() == other.instance(),
        }
    }

    pub fn not(&self) -> Fact {
        self.value().map_or(self.clone(), |value| Fact::logical(!value.truth()))
    }

    /// AND if `decisive` is FALSE, OR if it is TRUE.
    pub fn connect(self, other: Fact, decisive: Logical) -> Fact {
        match (self.value().map(Value::truth), other.value().map(Value::truth)) {
            (left, right) if [left, right].contains(&Some(decisive)) => Fact::logical(decisive),
            (Some(left), Some(right)) if left == right => Fact::logical(left),
            _ => self.root().or(other.root()).map_or(Fact::logical(Logical::Unknown), Fact::Open),
        }
    }

    /// `None` unless both are integers and `op` compares them.
    pub fn compare(&self, op: BinaryOp, other: &Fact) -> Option<Fact> {
        let ((low, high), (other_low, other_high)) = (self.range()?, other.range()?);
        // Two doubtful counts mostly count the same things, so they are taken to rise together.
        let ends = [low.cmp(&other_low), high.cmp(&other_high)];
        let is_crossed = ends[0] != ends[1];
        let holds = |order: std::cmp::Ordering| match op {
            BinaryOp::Equal | BinaryOp::Same => Some(order.is_eq()),
            BinaryOp::NotEqual | BinaryOp::NotSame => Some(order.is_ne()),
            BinaryOp::Less => Some(order.is_lt()),
            BinaryOp::LessEqual => Some(order.is_le()),
            BinaryOp::Greater => Some(order.is_gt()),
            BinaryOp::GreaterEqual => Some(order.is_ge()),
            _ => None,
        };
        let first = holds(ends[0])?;
        let is_sure = !is_crossed || [ends[1], 0.cmp(&0)].map(holds) == [Some(first); 2];
        if is_sure {
            Some(Fact::logical(first))
        } else {
            self.root().or(other.root()).map(Fact::Open)
        }
    }

    /// What holds whichever of the two it is, where `root` leaves that open.
    pub fn either(self, other: Fact, root: Root) -> Fact {
        if self.is(&other) {
            return self;
        }
        if let Some((left, right)) = self.range().zip(other.range()) {
            return Fact::between(left.0.min(right.0), left.1.max(right.1), Some(root));
        }
        if let (Some(kind), Some(_)) = (self.kind(), other.kind()) {
            let (mut members, mut others) = (self.members(), other.members());
            for member in &mut members {
                let twin = others.iter().position(|other| {
                    matches!((&member.fact, &other.fact), (Fact::Open(_), Fact::Open(_)))
                        || member.fact.is(&other.fact)
                });
                member.doubt =
                    member.doubt.or(twin.map_or(Some(root), |at| others.remove(at).doubt));
            }
            members.extend(others.into_iter().filter_map(|it| it.provided(&Fact::Open(root))));
            return Fact::aggregate(kind, members);
        }
        // A function gives up with `?` where it meets damage, which does not excuse a FALSE.
        let is_false = |fact: &Fact| fact.is(&Fact::logical(false));
        let is_undecided =
            |it: &Fact| it.is(&Fact::default()) || it.is(&Fact::logical(Logical::Unknown));
        match (is_false(&self) && is_undecided(&other)) || (is_undecided(&self) && is_false(&other))
        {
            true => Fact::logical(false),
            false => Fact::Open(self.root().or(other.root()).unwrap_or(root)),
        }
    }
}
