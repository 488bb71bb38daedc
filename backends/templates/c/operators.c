{%- if code.helpers.contains("equal") %}

static uint64_t {{ p }}_equal(uint64_t left, uint64_t right)
{
    return left == right;
}
{%- endif %}
{%- if code.helpers.contains("less") %}

static uint64_t {{ p }}_less(uint64_t left, uint64_t right)
{
    return left < right;
}
{%- endif %}
{%- if code.helpers.contains("shift_left") %}

static uint64_t {{ p }}_shift_left(uint64_t value, uint64_t distance)
{
    return distance < 64 ? value << distance : 0;
}
{%- endif %}
{%- if code.helpers.contains("shift_right") %}

static uint64_t {{ p }}_shift_right(uint64_t value, uint64_t distance)
{
    return distance < 64 ? value >> distance : 0;
}
{%- endif %}
{%- if code.helpers.contains("saturate") %}

// Keeps the low `bits`, and one more if any higher was set: a number too large stays too large.
static uint64_t {{ p }}_saturate(uint64_t value, unsigned bits)
{
    uint64_t too_large = (uint64_t)1 << bits;
    return value < too_large ? value : (value & (too_large - 1)) | too_large;
}
{%- endif %}
{%- if code.helpers.contains("before") %}

// Where a run from `at` stops: at a field's end if that lies ahead, and else at `stop`.
static size_t {{ p }}_before(uint64_t field_end, size_t at, size_t stop)
{
    return field_end >= at && field_end < stop ? (size_t)field_end : stop;
}
{%- endif %}
