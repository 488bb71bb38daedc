{% let p = it.name.as_str() -%}
{% let up = it.upper.as_str() -%}
{% include "c/prelude.c" %}

// Where an entry of the stack returns to.
enum {
    {{ p }}_bottom
{%- for symbol in layout.symbols %},
    {{ p }}_{{ symbol }}
{%- endfor %}
};
{%- include "c/operators.c" %}
{%- if code.helpers.contains("close") %}

// Counts the captures that do not fit too, since they matter only if the frame is accepted.
static void {{ p }}_close({{ p }}_progress *now, uint32_t slot, uint64_t start, uint64_t end)
{
    size_t index = now->result.capture_count;
    if (index < now->capacity) {
        now->captures[index].slot = slot;
        now->captures[index].start = (uint32_t)start;
        now->captures[index].length = (uint32_t)(end - start);
    }
    if (index <= now->capacity) now->result.capture_count++;
}
{%- endif %}

// The automaton. It reads one piece of the frame, and then its end if the piece is the last.
static int {{ p }}_read({{ p }}_progress *now, {{ p }}_entry *stack, size_t entries,
    const uint8_t *data, size_t size, int is_last)
{
    const uint64_t base = now->position;
    {{ p }}_entry *top = stack + now->depth, *const deepest = stack + entries - 1;
    size_t at = 0, stop = 0;
    uint8_t byte = 0;
{%- for register in layout.registers %}
    uint64_t {{ register.name }} = now->{{ register.name }}; {{ register.comment }}
{%- endfor %}
    (void)data, (void)base, (void)deepest, (void)stop, (void)byte;

{{ code.statements }}

pause:
    now->depth = (uint32_t)(top - stack);
{%- for register in layout.registers %}
    now->{{ register.name }} = {{ register.name }};
{%- endfor %}
    return {{ up }}_MORE;
}

static void {{ p }}_begin({{ p }}_progress *now, {{ p }}_entry *stack, {{ p }}_capture *captures,
    size_t capacity)
{
    memset(now, 0, sizeof *now);
    memset(stack, 0, sizeof *stack);
    now->status = {{ up }}_MORE;
    now->captures = captures;
    now->capacity = captures ? capacity : 0;
}

static int {{ p }}_report(const {{ p }}_progress *now, int status, int keeps_captures,
    {{ p }}_result *result)
{
    if (status == {{ up }}_ACCEPT && keeps_captures && now->result.capture_count > now->capacity)
        status = {{ up }}_LIMIT;
    if (result && status == {{ up }}_ACCEPT) {
        *result = now->result;
        result->captures = now->captures;
        if (!keeps_captures) result->capture_count = 0;
    } else if (result) {
        memset(result, 0, sizeof *result);
    }
    return status;
}

int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length)
{
    {{ p }}_entry stack[{{ layout.parse_entries }}];
    {{ p }}_progress now;
    int status = {{ up }}_LIMIT;
    {{ p }}_begin(&now, stack, NULL, 0);
    if (!{{ p }}_is_too_long(size)) status = {{ p }}_read(&now, stack, {{ layout.parse_entries }}, data, size, 1);
    if (length) *length = now.result.length;
    return status;
}

int {{ p }}_match(const uint8_t *data, size_t size, void *memory, size_t memory_size,
    {{ p }}_result *result)
{
    {{ p }}_progress now;
    int status = {{ up }}_LIMIT;
{%- if layout.is_deep() %}
    {{ p }}_entry *stack = ({{ p }}_entry *){{ p }}_aligned(memory, &memory_size);
    if (memory_size / sizeof *stack < {{ layout.entries }}) {
        if (result) memset(result, 0, sizeof *result);
        return status;
    }
    memory = stack + {{ layout.entries }};
    memory_size -= {{ layout.entries }} * sizeof *stack;
{%- else %}
    {{ p }}_entry stack[{{ layout.entries }}];
    memory = {{ p }}_aligned(memory, &memory_size);
{%- endif %}
    {{ p }}_begin(&now, stack, ({{ p }}_capture *)memory, memory_size / sizeof({{ p }}_capture));
    if (!{{ p }}_is_too_long(size)) status = {{ p }}_read(&now, stack, {{ layout.entries }}, data, size, 1);
    return {{ p }}_report(&now, status, 1, result);
}

void {{ p }}_init({{ p }}_stream *stream, {{ p }}_capture *captures, size_t capacity)
{
    {{ p }}_begin(&stream->progress, stream->stack, captures, capacity);
}

int {{ p }}_feed({{ p }}_stream *stream, const uint8_t *data, size_t size)
{
    {{ p }}_progress *now = &stream->progress;
    if ({{ p }}_is_too_long(size) || {{ p }}_is_too_long(now->position + size))
        return now->status = {{ up }}_LIMIT;
    if (now->status == {{ up }}_MORE)
        now->status = {{ p }}_read(now, stream->stack, {{ layout.entries }}, data, size, 0);
    now->position += size;
    return now->status;
}

int {{ p }}_finish({{ p }}_stream *stream, {{ p }}_result *result)
{
    {{ p }}_progress *now = &stream->progress;
    if (now->status == {{ up }}_MORE)
        now->status = {{ p }}_read(now, stream->stack, {{ layout.entries }}, NULL, 0, 1);
    return {{ p }}_report(now, now->status, now->captures != NULL, result);
}
