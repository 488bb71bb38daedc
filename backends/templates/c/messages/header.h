{% let p = it.name -%}
{% let up = it.upper.as_str() -%}
{{ it.banner }}
//
// Cuts a stream into messages. C99, with no heap and no global state. It reads each byte once, and
// keeps none.

#ifndef {{ up }}_PEGMATITE_H
#define {{ up }}_PEGMATITE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    {{ up }}_MORE = -1,
    {{ up }}_ACCEPT = 0,
    {{ up }}_REJECT = 1,
    {{ up }}_LIMIT = 2 // no verdict: a message is empty, or is past a limit stated in this file
};

// The most bytes that one message may take or look at. --max-frame sets it.
#define {{ up }}_MAX_FRAME {{ it.max_frame }}u
{%- if let Some(steps) = it.max_steps %}
// The most steps round a loop without reading a byte. --max-steps sets it.
#define {{ up }}_MAX_STEPS {{ steps }}u
{%- endif %}

// The indices of a message's values, one for each register that the program writes.
enum {
{%- for value in it.values %}
    {{ up }}_VALUE_{{ value }},
{%- endfor %}
    {{ up }}_VALUES // how many there are
};

typedef struct {{ p }}_message {
    size_t length;
    uint32_t values[{{ it.values.len().max(1) }}];
} {{ p }}_message;

typedef void {{ p }}_handler(void *context, const {{ p }}_message *message);

// Its members are private. It may be copied or moved.
typedef struct {{ p }}_stream {
    int status;
    uint32_t state;
    uint64_t position;
{%- for register in it.layout.registers %}
    uint64_t {{ register.name }};
{%- endfor %}
    {{ p }}_message result;
} {{ p }}_stream;

// Returns the status of the first message of a stream that ends after `size` bytes. Unless `length`
// is NULL, it gets that message's bytes, or 0. With no bytes there is no message, which is a reject.
int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length);

void {{ p }}_init({{ p }}_stream *stream);

// Takes the next piece, of any size, and calls `handler`, unless that is NULL, for each message that
// it completes. Returns {{ up }}_MORE, or {{ up }}_REJECT or {{ up }}_LIMIT, after which the rest is dropped.
int {{ p }}_feed({{ p }}_stream *stream, const uint8_t *data, size_t size, {{ p }}_handler *handler,
    void *context);

// Ends the stream, which may complete messages too. {{ up }}_ACCEPT says that every byte was in one.
int {{ p }}_finish({{ p }}_stream *stream, {{ p }}_handler *handler, void *context);

#ifdef __cplusplus
}
#endif

#endif
