//! Models of any size, for several benchmarks.

use std::fmt::Write;

use crate::sketch;

/// 40 servers a rack.
pub fn fleet(racks: usize) -> String {
    include_str!("../../fixtures/fleet.uml").replace("value=\"100\"", &format!("value=\"{racks}\""))
}

/// Every part has a block and a lifetime of its own, and every ten of a kind form an 8-of-10 composite.
pub fn nested_conditions(parts: usize) -> String {
    let mut text = String::new();
    for part in 0..parts {
        writeln!(text, "block L0x{part} | {{MTTF = $life, MTTR = 2}}\n  value life default={}", 1_000 + part).unwrap();
    }
    for (level, composites) in (1..=parts.ilog10()).map(|level| (level, parts / 10usize.pow(level))) {
        for composite in 0..composites {
            let members: Vec<_> = (0..10).map(|member| format!("m{member}")).collect();
            writeln!(text, "block L{level}x{composite} | {{availability = atleast(8, {})}}", members.join(", "))
                .unwrap();
            for (member, name) in members.iter().enumerate() {
                writeln!(text, "  part {name} type=L{}x{}", level - 1, 10 * composite + member).unwrap();
            }
        }
    }
    sketch::xmi(&text)
}
