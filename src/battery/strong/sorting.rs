//! Counting equal numbers, in a time that does not depend on how bad they are.

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;

/// A radix sort, from the lowest digit. It keeps its spare room from one use to the next.
#[derive(Default)]
pub(super) struct Sorter {
    spare: Vec<u64>,
}

impl Sorter {
    pub fn sort(&mut self, numbers: &mut Vec<u64>) {
        let bits = u64::BITS - numbers.iter().fold(0, |all, number| all | number).leading_zeros();
        self.spare.resize(numbers.len(), 0);
        for shift in (0..bits).step_by(DIGIT_BITS as usize) {
            let digit = |number: u64| (number >> shift) as usize % DIGITS;
            let mut places = [0u32; DIGITS];
            numbers.iter().for_each(|&number| places[digit(number)] += 1);
            let mut start = 0;
            for place in &mut places {
                start += std::mem::replace(place, start);
            }
            for &number in &*numbers {
                let place = &mut places[digit(number)];
                self.spare[*place as usize] = number;
                *place += 1;
            }
            std::mem::swap(numbers, &mut self.spare);
        }
    }

    /// How many pairs of the numbers are equal. It leaves them sorted.
    pub fn equal_pairs(&mut self, numbers: &mut Vec<u64>) -> u64 {
        self.sort(numbers);
        let mut pairs = 0;
        let mut equal_before = 0;
        for neighbours in numbers.windows(2) {
            equal_before = if neighbours[0] == neighbours[1] { equal_before + 1 } else { 0 };
            pairs += equal_before;
        }
        pairs
    }
}
