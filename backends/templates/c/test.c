{% let p = it.name.as_str() -%}
{% let up = it.upper.as_str() -%}
{{ it.banner.join("\n") }}
//
// Holds every function of {{ p }}.c to what Pegmatite's model says of {{ vectors.len() }} frames.
//
//     cc -std=c99 -O2 -o {{ p }}_test {{ p }}_test.c {{ p }}.c && ./{{ p }}_test

#include "{{ p }}.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The frames, one after another.
static const uint8_t frames[] = {
{%- for vector in vectors %}
{%- for line in vector.bytes %}
    {{ line }}
{%- endfor %}
{%- endfor %}
    0
};

// For each accepted frame its values, then the slot, start and length of each capture.
static const uint32_t numbers[] = {
{%- for vector in vectors %}
{%- for line in vector.numbers %}
    {{ line }}
{%- endfor %}
{%- endfor %}
    0
};

static const struct vector {
    size_t size;
    int status;
    int or_limit; // it nests past {{ up }}_MAX_DEPTH
    size_t length;
    uint32_t code;
    size_t captures;
} vectors[] = {
{%- for vector in vectors %}
    { {{- vector.size }}, {{ up }}_{{ vector.status }}, {{ vector.or_limit }}, {{ vector.found.length }}, {{ vector.found.code }}u, {{ vector.found.captures.len() -}} },
{%- endfor %}
    {0, -1, 0, 0, 0, 0}
};

static int agrees(const struct vector *vector, const uint32_t *expected, int status,
    const {{ p }}_result *result)
{
    if (status != vector->status) return status == {{ up }}_LIMIT && vector->or_limit;
    if (status != {{ up }}_ACCEPT) return 1;
    if (result->length != vector->length || result->code != vector->code) return 0;
    for (int i = 0; i < {{ up }}_VALUES; i++)
        if (result->values[i] != *expected++) return 0;
    if (result->capture_count != vector->captures) return 0;
    for (size_t i = 0; i < vector->captures; i++, expected += 3) {
        const {{ p }}_capture *it = &result->captures[i];
        if (it->slot != expected[0] || it->start != expected[1] || it->length != expected[2]) return 0;
    }
    return 1;
}

// The name of the first function that disagrees with the model, or NULL.
static const char *culprit(const struct vector *vector, const uint32_t *expected,
    const uint8_t *frame, void *memory, size_t memory_size)
{
    {{ p }}_result result;
    size_t length;
    int status = {{ p }}_parse(frame, vector->size, &length);
{%- if it.streams() && it.costs.parse_depth == it.limits.max_depth %}
    const int may_give_up = vector->or_limit;
{%- else %}
    const int may_give_up = 1; // it has limits of its own
{%- endif %}
    if (status == vector->status ? length != vector->length : status != {{ up }}_LIMIT || !may_give_up)
        return "{{ p }}_parse";

    status = {{ p }}_match(frame, vector->size, memory, memory_size, &result);
    if (!agrees(vector, expected, status, &result)) return "{{ p }}_match";
{%- if it.streams() %}

    for (size_t piece = 1; piece <= 16; piece += 5) {
        static {{ p }}_stream stream;
        {{ p }}_init(&stream, ({{ p }}_capture *)memory, vector->captures);
        for (size_t at = 0; at < vector->size; at += piece)
            {{ p }}_feed(&stream, frame + at, vector->size - at < piece ? vector->size - at : piece);
        status = {{ p }}_finish(&stream, &result);
        if (!agrees(vector, expected, status, &result)) return "{{ p }}_feed";
    }
{%- endif %}
    return NULL;
}

int main(void)
{
    const uint8_t *next = frames;
    const uint32_t *expected = numbers;
    unsigned index = 0;
    for (const struct vector *vector = vectors; vector->status >= 0; vector++, index++) {
        // A copy of its own lets a sanitizer see a read past the frame's end.
        uint8_t *frame = (uint8_t *)malloc(vector->size ? vector->size : 1);
        size_t memory_size = {{ p }}_memory(vector->size);
        void *memory;
        const char *wrong = "malloc";
        if (memory_size > 1ul << 28) memory_size = 1ul << 28;
        memory_size += 32 * vector->captures;
        memory = malloc(memory_size);
        if (frame && memory) {
            memcpy(frame, next, vector->size);
            wrong = culprit(vector, expected, frame, memory, memory_size);
        }
        free(frame);
        free(memory);
        if (wrong) {
            printf("FAIL: %s, on frame %u\n", wrong, index);
            return EXIT_FAILURE;
        }
        next += vector->size;
        if (vector->status == {{ up }}_ACCEPT) expected += {{ up }}_VALUES + 3 * vector->captures;
    }
    printf("PASS: %u frames\n", index);
    return EXIT_SUCCESS;
}
