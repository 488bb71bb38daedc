{{ it.banner.join("\n") }}

#include "{{ p }}.h"

#include <string.h>
{%- include "c/tables.c" %}

static int {{ p }}_is_too_long(uint64_t size)
{
    return size > {{ up }}_MAX_FRAME;
}

size_t {{ p }}_memory(size_t size)
{
    uint64_t bytes = {{ up }}_MEMORY({{ p }}_is_too_long(size) ? {{ up }}_MAX_FRAME : size);
    return (size_t)bytes == bytes ? (size_t)bytes : SIZE_MAX;
}

// The part of the caller's memory that starts at a multiple of 8.
static void *{{ p }}_aligned(void *memory, size_t *size)
{
    size_t gap = (size_t)(-(uintptr_t)memory % 8);
    *size = memory && *size > gap ? *size - gap : 0;
    return *size ? (unsigned char *)memory + gap : NULL;
}
