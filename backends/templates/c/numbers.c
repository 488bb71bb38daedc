{%- if code.helpers.contains("be") || code.helpers.contains("ber") %}

static int {{ p }}_be(const uint8_t *bytes, uint32_t size, uint32_t *number)
{
    uint64_t sum = 0;
    for (uint32_t i = 0; i < size && sum <= UINT32_MAX; i++) sum = sum << 8 | bytes[i];
    *number = (uint32_t)sum;
    return size > 0 && sum <= UINT32_MAX;
}
{%- endif %}
{%- if code.helpers.contains("ber") %}

static int {{ p }}_ber(const uint8_t *bytes, uint32_t size, uint32_t *number)
{
    if (bytes[0] < 0x80) return size == 1 && {{ p }}_be(bytes, 1, number);
    return bytes[0] != 0xff && size - 1 == bytes[0] - 0x80u && {{ p }}_be(bytes + 1, size - 1, number);
}
{%- endif %}
{%- if code.helpers.contains("le") %}

static int {{ p }}_le(const uint8_t *bytes, uint32_t size, uint32_t *number)
{
    uint64_t sum = 0;
    while (size > 0 && sum <= UINT32_MAX) sum = sum << 8 | bytes[--size];
    *number = (uint32_t)sum;
    return sum <= UINT32_MAX;
}
{%- endif %}
{%- if code.helpers.contains("varint") %}

static int {{ p }}_varint(const uint8_t *bytes, uint32_t size, uint32_t *number)
{
    uint64_t sum = bytes[--size];
    if (sum >= 0x80) return 0;
    while (size > 0 && sum <= UINT32_MAX) {
        if (bytes[--size] < 0x80) return 0;
        sum = sum << 7 | (bytes[size] & 0x7fu);
    }
    *number = (uint32_t)sum;
    return sum <= UINT32_MAX;
}
{%- endif %}
{%- if code.helpers.contains("dec") || code.helpers.contains("hex") %}

static int {{ p }}_digits(const uint8_t *bytes, uint32_t size, unsigned radix, uint32_t *number)
{
    uint64_t sum = 0;
    for (uint32_t i = 0; i < size && sum <= UINT32_MAX; i++) {
        const unsigned decimal = bytes[i] - 0x30u, letter = (bytes[i] | 0x20u) - 0x61u;
        const unsigned digit = decimal < 10 ? decimal : letter < 6 ? letter + 10 : radix;
        if (digit >= radix) return 0;
        sum = sum * radix + digit;
    }
    *number = (uint32_t)sum;
    return sum <= UINT32_MAX;
}
{%- endif %}
{%- if code.helpers.contains("dec") %}

static int {{ p }}_dec(const uint8_t *bytes, uint32_t size, uint32_t *number)
{
    return {{ p }}_digits(bytes, size, 10, number);
}
{%- endif %}
{%- if code.helpers.contains("hex") %}

static int {{ p }}_hex(const uint8_t *bytes, uint32_t size, uint32_t *number)
{
    return {{ p }}_digits(bytes, size, 16, number);
}
{%- endif %}
{%- if code.helpers.contains("distance") %}

// Any longer shift of a 32-bit number ends as this one does.
static uint64_t {{ p }}_distance(uint64_t bits)
{
    return bits < 32 ? bits : 32;
}
{%- endif %}
{%- if code.helpers.contains("compare") %}

static int {{ p }}_compare(uint64_t left, uint64_t right)
{
    return (left > right) - (left < right);
}
{%- endif %}
