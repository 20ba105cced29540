//! Counts beyond 64 bits.

use qualsim::Count;

#[test]
fn sums_carry_and_print() {
    let mut count = Count::from(1);
    for exponent in 1..=200 {
        let half = count.clone();
        count += &half;
        assert!(half < count);
        assert_eq!(count.to_f64(), 2f64.powi(exponent));
        assert_eq!(count.to_u64(), 1u64.checked_shl(exponent as u32));
    }
    let expected = "1606938044258990275541962092341162602522202993782792835301376";
    assert_eq!(count.to_string(), expected);
    assert_eq!(Count::from(10u64.pow(19)).to_string().len(), 20);
    assert_eq!(Count::default().to_string(), "0");
}
