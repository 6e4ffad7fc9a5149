//! The verdicts of sieves, for each way of writing an instance.

use exprule_compiler::{Occurrence, Sieve};
use exprule_population::InstanceId;
use exprule_schema::Logical;

use crate::{Runtime, Value};

/// Real files have some hundreds of signatures. The verdicts for later ones are not kept.
const MOST_SIGNATURES: usize = 4096;

/// By site, and then by signature.
pub(crate) type Verdicts = Vec<Box<[Option<Option<Logical>>]>>;

impl Runtime<'_> {
    /// The value of the sieve's condition on `instance`, if its shape decides that.
    #[inline(always)]
    pub(crate) fn sifted(&mut self, sieve: &Sieve, instance: InstanceId) -> Option<Logical> {
        let signature = self.population.exchange().signature_of(instance).0 as usize;
        match self.verdicts.get(sieve.site.0 as usize).and_then(|known| known.get(signature)) {
            Some(&Some(verdict)) => verdict,
            _ => self.sift_anew(sieve, instance, signature),
        }
    }

    /// How many of `elements`, from the first on, the sieve is already known to leave out.
    #[inline(never)]
    pub(crate) fn left_out(&self, sieve: &Sieve, elements: &[Value]) -> usize {
        let Some(known) = self.verdicts.get(sieve.site.0 as usize) else { return 0 };
        let exchange = self.population.exchange();
        let is_left_out = |element: &&Value| {
            let signature = element.as_instance().map(|it| exchange.signature_of(it).0 as usize);
            signature.and_then(|it| known.get(it)) == Some(&Some(Some(Logical::False)))
        };
        elements.iter().take_while(is_left_out).count()
    }

    #[cold]
    fn sift_anew(
        &mut self,
        sieve: &Sieve,
        instance: InstanceId,
        signature: usize,
    ) -> Option<Logical> {
        let (population, site) = (self.population, sieve.site.0 as usize);
        let verdict = sieve.verdict(population.shape(instance), &|occurrence| match occurrence {
            Occurrence::Instance(entity) => population.has_any(entity),
            Occurrence::Use(attribute) => population.may_be_used_by(instance, attribute),
        });
        if site >= self.verdicts.len() {
            self.verdicts.resize_with(site + 1, Box::default);
        }
        let known = &mut self.verdicts[site];
        if known.is_empty() {
            *known =
                vec![None; population.exchange().signatures().len().min(MOST_SIGNATURES)].into();
        }
        known.get_mut(signature).into_iter().for_each(|place| *place = Some(verdict));
        verdict
    }
}
