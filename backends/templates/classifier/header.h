{% let p = it.request.name -%}
{% let up = it.upper.as_str() -%}
{{ it.banner }}
//
// C99, with no heap, no global state and no loop: the time does not depend on the
// frame's size.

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
    {{ up }}_LIMIT = 2 // no verdict: the frame is past one of the two limits below
};

// The longest frame. --max-frame sets it.
#define {{ up }}_MAX_FRAME {{ it.request.limits.max_frame }}u
// The extension headers that protochain looks through. --max-depth sets it.
#define {{ up }}_MAX_DEPTH {{ it.request.limits.max_depth }}u
// The most that any call has.
#define {{ up }}_ARGUMENTS {{ it.request.decision.arguments }}

enum {
{%- for constant in it.constants %}
    {{ up }}_{{ constant }} = {{ loop.index0 }},
{%- endfor %}
    {{ up }}_HANDLERS = {{ it.constants.len() }} // how many there are
};

typedef struct {{ p }}_call {
    uint32_t handler;
    uint32_t argument_count;
    uint32_t arguments[{{ it.request.decision.arguments.max(1) }}];
} {{ p }}_call;

// Returns the status. Every field of *call is zero unless the frame is accepted.
int {{ p }}_classify(const uint8_t *data, size_t size, {{ p }}_call *call);

// The status alone. A classifier consumes nothing, so *length is set to 0; it may be NULL.
int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length);

#ifdef __cplusplus
}
#endif

#endif
