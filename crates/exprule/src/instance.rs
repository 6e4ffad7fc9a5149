//! One instance of a model.

use std::fmt;

use exprule_population::InstanceId;

use crate::{Error, Value};

/// An instance of a [`Model`](crate::Model). It is cheap to copy.
///
/// ```
/// # let schema = "SCHEMA shop; ENTITY bolt; size : INTEGER; WHERE wr1: size > 9; END_ENTITY; END_SCHEMA;";
/// # let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
/// #     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20); #2=BOLT(5); ENDSEC; END-ISO-10303-21;";
/// # let mut settings = exprule::Settings::default();
/// # settings.schema_texts.push(("shop.exp".into(), schema.into()));
/// # let model = exprule::Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
/// for bolt in model.instances_of("bolt")? {
///     println!("#{} has size {}", bolt.number(), bolt.attribute("size")?);
/// }
/// assert_eq!(model.instance(2).unwrap().attribute("size")?, exprule::Value::Integer(5));
/// # Ok::<(), exprule::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Instance<'m> {
    file: &'m exprule_check::Model,
    /// The view of `file` whose schema governs it.
    model: &'m exprule_check::Model,
    id: InstanceId,
}

impl<'m> Instance<'m> {
    pub(crate) fn new(file: &'m exprule_check::Model, id: InstanceId) -> Instance<'m> {
        Instance { file, model: file.view_of(id), id }
    }

    /// The 12 of `#12`.
    pub fn number(&self) -> u64 {
        self.model.population.exchange().number(self.id)
    }

    /// The line of the file on which it begins.
    pub fn line(&self) -> u32 {
        self.model.population.exchange().line(self.id)
    }

    /// Its text as the file has it, on one line.
    pub fn text(&self) -> &'m str {
        self.model.population.exchange().instance_text(self.id)
    }

    /// Its most specific entities, in lower case: one, unless it is a complex instance. There are
    /// none if it is damaged, or of no entity of the schema.
    pub fn entities(&self) -> Vec<&'m str> {
        self.model.schema().leaf_names(self.model.population.shape(self.id))
    }

    /// Whether it is of `entity` or of a subtype. The name is in any case.
    pub fn is_a(&self, entity: &str) -> bool {
        self.model.is_a(self.id, entity)
    }

    /// The names that [`Instance::attribute`] takes, in lower case: the explicit attributes in the
    /// order of inheritance, then the derived and inverse ones.
    pub fn attribute_names(&self) -> Vec<String> {
        self.model.attribute_names(self.model.population.shape(self.id))
    }

    /// The value of an explicit, derived or inverse attribute. The name is in any case; where two
    /// of its entities have an attribute of one name, write `entity.attribute`.
    ///
    /// A value that the file leaves out, or that does not fit its type, is [`Value::Indeterminate`].
    /// A reference is a [`Value::Instance`], which [`Model::instance`](crate::Model::instance) follows.
    ///
    /// # Errors
    /// If it has no attribute of that name, or several, or deriving the value runs past a limit.
    pub fn attribute(&self, name: &str) -> Result<Value, Error> {
        self.model.attribute(self.id, name)
    }

    /// The instances that refer to it, each once, in file order.
    pub fn users(&self) -> impl ExactSizeIterator<Item = Instance<'m>> + use<'m> {
        let file = self.file;
        let mut users: Vec<_> = file.views().flat_map(|view| view.users(self.id)).collect();
        users.sort_unstable();
        users.dedup();
        users.into_iter().map(move |id| Instance::new(file, id))
    }
}

impl fmt::Debug for Instance<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Instance(#{})", self.number())
    }
}
