{% let p = it.name.as_str() -%}
{% let up = it.upper.as_str() -%}
{% include "c/prelude.c" %}

// One attempt at a frame.
typedef struct {{ p }}_machine {
    const uint8_t *data;
    uint32_t size;
    uint32_t at, code, values[{{ it.value_room() }}];
    int64_t steps; // those left
    uint32_t calls; // the open calls of rules, counted where captures are read
    uint32_t *table; // for each row and offset, what is known; NULL in plain backtracking
    uint32_t *words; // where answers and captures are kept; NULL if none are
    uint32_t room, used;
    int is_full;
    uint32_t log; // the captures so far: where in `words` the last one ends
} {{ p }}_machine;
{%- if code.helpers.contains("close") || code.helpers.contains("repeat") || code.helpers.contains("recall") %}

// Room for so many bytes, which end at `m->used`. If there is none, the attempt soon ends.
static void *{{ p }}_allocate({{ p }}_machine *m, size_t bytes)
{
    uint32_t words = (uint32_t)(bytes / 4);
    if (!m->table) m->used = m->log; // no answer refers to what backtracking took back
    if (m->room - m->used < words) {
        m->is_full = 1;
        m->steps = -1;
        return NULL;
    }
    m->used += words;
    return m->words + (m->used - words);
}
{%- endif %}
{%- if layout.has_log %}
{% include "c/log.c" %}
{%- endif %}
{%- include "c/table.c" %}
{%- include "c/numbers.c" %}

// The grammar. Each open call has a frame on a stack of words; `depth` more may be recursive.
static int {{ p }}_rules({{ p }}_machine *m, uint32_t *frame, uint32_t depth)
{
    const uint8_t *const data = m->data;
    uint32_t at = 0, end = m->size, number = 0;
    int matched = 0;
{%- if layout.reads_captures %}
    const {{ p }}_closed *seen = NULL;
{%- endif %}
    (void)data, (void)end, (void)number, (void)depth;

{{ code.statements }}
}

static void {{ p }}_begin({{ p }}_machine *m, const uint8_t *data, size_t size)
{
    memset(m, 0, sizeof *m);
    m->data = data;
    m->size = (uint32_t)size;
    m->steps = (int64_t){{ up }}_PARSE_STEPS(m->size);
}

int {{ p }}_parse(const uint8_t *data, size_t size, size_t *length)
{
    uint32_t stack[{{ layout.parse_stack }}];
    {{ p }}_machine m;
    int status = {{ up }}_LIMIT;
    {{ p }}_begin(&m, data, size);
{%- if layout.reads_captures %}
    uint32_t log[{{ layout.parse_log }}];
    m.words = log;
    m.room = {{ layout.parse_log }};
{%- endif %}
    if (!{{ p }}_is_too_long(size)) status = {{ p }}_rules(&m, stack, {{ up }}_PARSE_DEPTH);
    if (m.is_full) status = {{ up }}_LIMIT;
    if (length) *length = status == {{ up }}_ACCEPT ? m.at : 0;
    return status;
}

// The status of an attempt that ran out of steps or of memory.
enum { {{ p }}_spent = -1 };

// Divides the memory into the stack, the table and the rest, and parses.
static int {{ p }}_attempt(const uint8_t *data, size_t size, void *memory, size_t memory_size,
    int is_thorough, {{ p }}_result *result)
{
    uint32_t *const stack = (uint32_t *){{ p }}_aligned(memory, &memory_size);
    const uint64_t words = memory_size / 4;
    const uint64_t cells = is_thorough ? {{ layout.rows }} * ((uint64_t)size + 1) : 0;
    const uint64_t taken = {{ layout.stack }}u + cells;
    {{ p }}_machine m;
    int status;
    if (words <= taken || (cells && size >= UINT32_MAX - 1)) return {{ p }}_spent;

    {{ p }}_begin(&m, data, size);
    m.words = stack + taken;
    m.room = words - taken < UINT32_MAX ? (uint32_t)(words - taken) : UINT32_MAX;
    if (cells) {
        m.table = m.words - cells;
        memset(m.table, 0, (size_t)cells * 4);
        m.used = 1; // 0 stands for no answer
    }
{%- if layout.has_contexts %}
    if (is_thorough) m.steps = size >> 28 ? INT64_MAX : m.steps * (int64_t)(size / 16 + 16);
{%- else %}
    if (is_thorough) m.steps = INT64_MAX; // each row is worked out at most once at each offset
{%- endif %}

    status = {{ p }}_rules(&m, stack, {{ up }}_MAX_DEPTH);
    if (m.is_full || (status == {{ up }}_LIMIT && m.steps < 0)) return {{ p }}_spent;
    if (status != {{ up }}_ACCEPT) return status;
{%- if layout.has_log %}
    if (!{{ p }}_list(&m, result)) return {{ up }}_LIMIT;
{%- endif %}
    result->length = m.at;
    result->code = m.code;
    memcpy(result->values, m.values, sizeof m.values);
    return status;
}

int {{ p }}_match(const uint8_t *data, size_t size, void *memory, size_t memory_size,
    {{ p }}_result *result)
{
    {{ p }}_result found;
    int status = {{ p }}_is_too_long(size) ? {{ up }}_LIMIT : {{ p }}_spent;
    memset(&found, 0, sizeof found);
    // Plain backtracking is faster on most frames, and its budget keeps it linear on all.
    for (int is_thorough = 0; is_thorough <= 1 && status == {{ p }}_spent; is_thorough++)
        status = {{ p }}_attempt(data, size, memory, memory_size, is_thorough, &found);
    if (result) *result = found;
    return status == {{ p }}_spent ? {{ up }}_LIMIT : status;
}
