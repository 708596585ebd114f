// The cell of a tuple of successive values, each binned by floor(k z / m).
fn cell_of(item: u32) -> u32 {
    var cell = 0u;
    for (var axis = 0u; axis < DIMENSION; axis++) {
        cell = cell * BINS + leap_scale(BINNING, load_raw(parameters.first + item * DIMENSION + axis));
    }
    return cell;
}
