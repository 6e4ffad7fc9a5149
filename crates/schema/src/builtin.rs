//! The built-in functions and procedures (clauses 15 and 16).

macro_rules! builtins {
    ($($variant:ident $name:literal $arity:literal),* $(,)?) => {
        /// `Insert` and `Remove` give the changed list, which the resolver assigns.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin {
            $($variant),*
        }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$variant),*];

            pub fn named(name: &str) -> Option<Builtin> {
                match name {
                    $($name => Some(Builtin::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Builtin::$variant => $name),*
                }
            }

            pub fn arity(self) -> usize {
                match self {
                    $(Builtin::$variant => $arity),*
                }
            }
        }
    };
}

builtins! {
    Abs "abs" 1, Acos "acos" 1, Asin "asin" 1, Atan "atan" 2, BLength "blength" 1, Cos "cos" 1,
    Exists "exists" 1, Exp "exp" 1, Format "format" 2, HiBound "hibound" 1, HiIndex "hiindex" 1,
    Length "length" 1, LoBound "lobound" 1, Log "log" 1, Log2 "log2" 1, Log10 "log10" 1,
    LoIndex "loindex" 1, Nvl "nvl" 2, Odd "odd" 1, RolesOf "rolesof" 1, Sin "sin" 1,
    SizeOf "sizeof" 1, Sqrt "sqrt" 1, Tan "tan" 1, TypeOf "typeof" 1, UsedIn "usedin" 2,
    Value "value" 1, ValueIn "value_in" 2, ValueUnique "value_unique" 1,
    Insert "insert" 3, Remove "remove" 2,
}

impl Builtin {
    pub fn is_procedure(self) -> bool {
        matches!(self, Builtin::Insert | Builtin::Remove)
    }
}
