{% let p = it.name.as_str() -%}
{% let up = it.upper.as_str() -%}
{{ it.banner.join("\n") }}
//
// C99, with no heap and no global state: any number of threads may parse at once.

#ifndef {{ up }}_PEGMATITE_H
#define {{ up }}_PEGMATITE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    {{ up }}_ACCEPT = 0,
    {{ up }}_REJECT = 1,
    {{ up }}_LIMIT = 2 // no verdict: the frame is past a limit stated in this file
};

// A longer frame is {{ up }}_LIMIT, even if the grammar needs only a prefix. --max-frame sets it.
#define {{ up }}_MAX_FRAME {{ it.limits.max_frame }}u
// With more recursive calls open at once, or more length fields, the answer is {{ up }}_LIMIT or the
// right verdict. --max-depth sets it.
#define {{ up }}_MAX_DEPTH {{ it.limits.max_depth }}u
// The same for {{ p }}_parse, which keeps them on the C stack.
#define {{ up }}_PARSE_DEPTH {{ it.costs.parse_depth }}u
// What any function here takes of the C stack, whatever the frame, with a margin for its variables.
#define {{ up }}_STACK_BYTES {{ it.costs.stack_bytes }}u
{%- if let Some(steps) = it.costs.steps %}
// {{ p }}_parse backtracks, and gives up after so many steps: calls, rounds of loops, bytes of runs.
#define {{ up }}_PARSE_STEPS(size) ({{ steps.fixed }}u + {{ steps.per_byte }}u * (uint64_t)(size))
{%- endif %}
{%- if let Some(captures) = it.costs.parse_captures %}
// The grammar reads its captures, and {{ p }}_parse gives up if it must hold more than these.
#define {{ up }}_PARSE_CAPTURES {{ captures }}u
{%- endif %}

// The indices of a result's values, one for each LET name.
enum {
{%- for value in it.values %}
    {{ up }}_VALUE_{{ value }},
{%- endfor %}
    {{ up }}_VALUES // how many there are
};

// The slots of captures count from 0, in the order of the grammar's opening braces.
enum {
{%- for slot in it.slots %}
{%- if slot.is_named %}
    {{ up }}_SLOT_{{ slot.name }} = {{ loop.index0 }},
{%- endif %}
{%- endfor %}
    {{ up }}_SLOTS = {{ it.slots.len() }} // how many there are
};

typedef struct {{ p }}_capture {
    uint32_t slot;
    uint32_t start; // an offset into the frame
    uint32_t length;
} {{ p }}_capture;

// What an accepted frame gives. After any other status it is all zero.
typedef struct {{ p }}_result {
    size_t length; // the bytes consumed
    uint32_t code; // that of `__end`, or 0
    uint32_t values[{{ it.value_room() }}]; // the last value of each LET name
    const {{ p }}_capture *captures; // in the order in which they close, in the caller's memory
    size_t capture_count;
} {{ p }}_result;

// Returns the status of a frame. Unless `length` is NULL, it gets the bytes consumed, or 0.
int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length);

// The bytes of memory to give {{ p }}_match for frames of up to `size` bytes: as a constant, and as a
// function that gives SIZE_MAX where that is too large. Most frames need far less.
#define {{ up }}_MEMORY(size) ({{ it.costs.memory.fixed }}u + {{ it.costs.memory.per_byte }}u * (uint64_t)(size))
size_t {{ p }}_memory(size_t size);

// Returns the status of a frame, and fills in `result` unless that is NULL.
{%- if it.costs.linear %}
// It takes time in proportion to `size`, whatever the frame holds.
{%- else %}
// It takes time in proportion to the square of `size` at worst, and gives up after
// {{ up }}_PARSE_STEPS(size) * (size / 16 + 17) steps.
{%- endif %}
//
// `memory` may lie at any address and hold anything. If it runs out, the status is {{ up }}_LIMIT.
// {{ up }}_MEMORY(size) bytes run out only on a frame that makes more captures than its size + 64
{%- if it.costs.linear %}.{% else %},
// or that makes a rule parse the same places under many different lengths or values.
{%- endif %}
int {{ p }}_match(const uint8_t *data, size_t size, void *memory, size_t memory_size,
    {{ p }}_result *result);
{%- if let Some(layout) = stream %}

// The members of these three are private.
typedef struct {{ p }}_entry {
    uint{{ layout.symbol_bits }}_t symbol;
{%- for field in layout.fields %}
    uint64_t {{ field.name }};
{%- endfor %}
} {{ p }}_entry;

typedef struct {{ p }}_progress {
    int status;
    uint32_t state, depth;
    uint64_t position;
{%- for register in layout.registers %}
    uint64_t {{ register.name }};
{%- endfor %}
    {{ p }}_capture *captures;
    size_t capacity;
    {{ p }}_result result;
} {{ p }}_progress;

// A frame that comes in pieces. It keeps none of their bytes, and may be copied or moved.
typedef struct {{ p }}_stream {
    {{ p }}_progress progress;
    {{ p }}_entry stack[{{ layout.entries }}];
} {{ p }}_stream;

enum { {{ up }}_MORE = -1 };

// Starts a frame. If `captures` is NULL, none are kept. Otherwise a frame that would be accepted
// with more than `capacity` is {{ up }}_LIMIT.
void {{ p }}_init({{ p }}_stream *stream, {{ p }}_capture *captures, size_t capacity);

// Takes the next piece, of any size. Returns {{ up }}_MORE, or {{ up }}_REJECT or {{ up }}_LIMIT once the
// frame is seen not to be accepted.
int {{ p }}_feed({{ p }}_stream *stream, const uint8_t *data, size_t size);

// Ends the frame and returns its status. It fills in `result` unless that is NULL.
int {{ p }}_finish({{ p }}_stream *stream, {{ p }}_result *result);
{%- endif %}

#ifdef __cplusplus
}
#endif

#endif
