//! Blocks, parts, hosts and spares, against closed forms.

use proptest::prelude::*;
use sysml2dspn::Options;

use crate::{assert_close, codes, open, seeded, value};

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn a_block_is_down_for_its_share_of_a_cycle(mttf in 1..100_000u32, mttr in 1..100u32) {
        let sketch = format!("block Server | {{MTTF = {mttf}, MTTR = {mttr}}}");
        assert_close(value(&sketch, "unavailability"), f64::from(mttr) / f64::from(mttf + mttr));
    }
}

#[test]
fn a_hosting_cycle_is_one_error() {
    let sketch = "
block Site
  part a type=Server | {hostedOn = b}
  part b type=Server | {hostedOn = a}
block Server | {MTTF = 100, MTTR = 1}";
    assert_eq!(codes(open(sketch, Options::default())), ["hosting-cycle"]);
}
