{% let p = it.name -%}
{% let up = it.upper.as_str() -%}
{{ it.banner }}
//
// Holds {{ p }}.c to what Pegmatite's model says of {{ it.vectors.len() }} streams, whole and in pieces.
//
//     cc -std=c99 -O2 -o {{ p }}_test {{ p }}_test.c {{ p }}.c && ./{{ p }}_test

#include "{{ p }}.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The streams, one after another.
static const uint8_t streams[] = {
{%- for vector in it.vectors %}
{%- for line in vector.bytes %}
    {{ line }}
{%- endfor %}
{%- endfor %}
    0
};

// For each accepted message, its length and then its values.
static const uint32_t numbers[] = {
{%- for vector in it.vectors %}
{%- for line in vector.numbers %}
    {{ line }}
{%- endfor %}
{%- endfor %}
    0
};

static const struct vector {
    size_t size, messages;
    int status;
} vectors[] = {
{%- for vector in it.vectors %}
    { {{- vector.size }}, {{ vector.messages }}, {{ up }}_{{ vector.status -}} },
{%- endfor %}
    {0, 0, -1}
};

struct tally {
    const uint32_t *expected;
    size_t left;
    int is_wrong;
};

static void check(void *context, const {{ p }}_message *message)
{
    struct tally *tally = (struct tally *)context;
    if (tally->left == 0) {
        tally->is_wrong = 1;
        return;
    }
    tally->left--;
    tally->is_wrong |= message->length != *tally->expected++;
    for (int i = 0; i < {{ up }}_VALUES; i++) tally->is_wrong |= message->values[i] != *tally->expected++;
}

static int agrees(const struct vector *vector, const uint32_t *expected, const uint8_t *bytes)
{
    size_t length;
    int first = vector->messages ? {{ up }}_ACCEPT : vector->size ? vector->status : {{ up }}_REJECT;
    if ({{ p }}_parse(bytes, vector->size, &length) != first) return 0;
    if (length != (vector->messages ? *expected : 0)) return 0;
    for (size_t piece = 1; piece < 10000; piece *= 7) {
        struct tally tally = {expected, vector->messages, 0};
        {{ p }}_stream stream;
        {{ p }}_init(&stream);
        for (size_t at = 0; at < vector->size; at += piece)
            {{ p }}_feed(&stream, bytes + at, vector->size - at < piece ? vector->size - at : piece, check, &tally);
        if ({{ p }}_finish(&stream, check, &tally) != vector->status || tally.left || tally.is_wrong) return 0;
    }
    return 1;
}

int main(void)
{
    const uint8_t *next = streams;
    const uint32_t *expected = numbers;
    unsigned index = 0;
    for (const struct vector *vector = vectors; vector->status >= 0; vector++, index++) {
        // A copy of its own lets a sanitizer see a read past the stream's end.
        uint8_t *bytes = (uint8_t *)malloc(vector->size ? vector->size : 1);
        int is_right = bytes && agrees(vector, expected, (const uint8_t *)memcpy(bytes, next, vector->size));
        free(bytes);
        if (!is_right) {
            printf("FAIL: stream %u\n", index);
            return EXIT_FAILURE;
        }
        next += vector->size;
        expected += vector->messages * (1 + {{ up }}_VALUES);
    }
    printf("PASS: %u streams\n", index);
    return EXIT_SUCCESS;
}
