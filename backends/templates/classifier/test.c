{% let p = it.request.name -%}
{% let up = it.upper.as_str() -%}
{{ it.banner }}
//
// Holds {{ p }}.c to what Pegmatite's model says of {{ vectors.len() }} frames.

#include "{{ p }}.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint8_t frames[] = {
{%- for line in bytes %}
    {{ line }}
{%- endfor %}
    0
};

static const struct vector {
    size_t size;
    int status;
    int or_limit; // it has more than {{ up }}_MAX_DEPTH extension headers
    uint32_t handler;
    uint32_t arguments[{{ up }}_ARGUMENTS + 1];
} vectors[] = {
{%- for vector in vectors %}
    {{ vector }}
{%- endfor %}
    {0, -1, 0, 0, {0}}
};

static int agrees(const struct vector *vector, const uint8_t *frame)
{
    {{ p }}_call call;
    const int status = {{ p }}_classify(frame, vector->size, &call);
    if ({{ p }}_parse(frame, vector->size, NULL) != status) return 0;
    if (status == {{ up }}_LIMIT && vector->or_limit) return 1;
    for (int i = 0; i < {{ up }}_ARGUMENTS; i++)
        if (call.arguments[i] != vector->arguments[i]) return 0;
    return status == vector->status && call.handler == vector->handler;
}

int main(void)
{
    const uint8_t *next = frames;
    unsigned count = 0;
    for (; vectors[count].status >= 0; next += vectors[count++].size) {
        // In a block of its own size, a read past its end shows under a sanitizer.
        const size_t size = vectors[count].size;
        uint8_t *copy = (uint8_t *)malloc(size + !size);
        const int is_right = copy && agrees(&vectors[count], (uint8_t *)memcpy(copy, next, size));
        free(copy);
        if (!is_right) {
            printf("FAIL: frame %u\n", count);
            return EXIT_FAILURE;
        }
    }
    printf("PASS: %u frames\n", count);
    return EXIT_SUCCESS;
}
