{% let p = it.name -%}
{% let up = it.upper.as_str() -%}
{% let code = &it.code -%}
{{ it.banner }}

#include "{{ p }}.h"

#include <string.h>
{%- include "c/tables.c" %}
{%- include "c/operators.c" %}

// Where the piece ends, or before that, where the message passes its limit.
static size_t {{ p }}_bound(uint64_t position, size_t at, size_t total)
{
    return {{ up }}_MAX_FRAME - position < total - at ? at + (size_t)({{ up }}_MAX_FRAME - position) : total;
}

// The automaton. It reads one piece, and then the stream's end if the piece is the last. Without a
// handler it stops at the first message.
static int {{ p }}_read({{ p }}_stream *now, const uint8_t *data, size_t total, int is_last,
    {{ p }}_handler *handler, void *context)
{
    uint64_t base = now->position; // plus `at`, the position in the message
    size_t at = 0, stop = 0, size = {{ p }}_bound(base, at, total);
    uint8_t byte = 0;
{%- for register in it.layout.registers %}
    uint64_t {{ register.name }} = now->{{ register.name }}; {{ register.comment }}
{%- endfor %}
    (void)data, (void)stop, (void)byte, (void)handler, (void)context;

{{ code.statements }}

pause:
    now->position = base + at;
{%- for register in it.layout.registers %}
    now->{{ register.name }} = {{ register.name }};
{%- endfor %}
    return {{ up }}_MORE;
}

static void {{ p }}_ignore(void *context, const {{ p }}_message *message)
{
    (void)context, (void)message;
}

void {{ p }}_init({{ p }}_stream *stream)
{
    memset(stream, 0, sizeof *stream);
    stream->status = {{ up }}_MORE;
}

int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length)
{
    {{ p }}_stream stream;
    int status = {{ up }}_REJECT;
    {{ p }}_init(&stream);
    if (size > 0) status = {{ p }}_read(&stream, data, size, 1, NULL, NULL);
    if (length) *length = stream.result.length;
    return status;
}

int {{ p }}_feed({{ p }}_stream *stream, const uint8_t *data, size_t size, {{ p }}_handler *handler,
    void *context)
{
    if (stream->status == {{ up }}_MORE)
        stream->status = {{ p }}_read(stream, data, size, 0, handler ? handler : {{ p }}_ignore, context);
    return stream->status;
}

int {{ p }}_finish({{ p }}_stream *stream, {{ p }}_handler *handler, void *context)
{
    if (stream->status == {{ up }}_MORE)
        stream->status = {{ p }}_read(stream, NULL, 0, 1, handler ? handler : {{ p }}_ignore, context);
    return stream->status;
}
