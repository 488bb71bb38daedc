
// The log is a list of these two, linked backwards. Backtracking returns to an earlier link, and
// an answer from the table brings all its captures back with one.
typedef struct {{ p }}_closed {
    uint32_t start, length;
{%- if layout.reads_captures %}
    uint32_t calls;
{%- endif %}
    uint32_t before, slot;
} {{ p }}_closed;

typedef struct {{ p }}_again {
    uint32_t from, to, times; // the links after `from` up to `to`, so many times
    uint32_t left, outer; // while they are being listed
    uint32_t before, slot; // the slot is {{ p }}_any_slot
} {{ p }}_again;

// {{ up }}_MEMORY counts on these sizes.
typedef char {{ p }}_link_sizes[sizeof({{ p }}_closed) == 4 * {{ layout.words.capture }} && sizeof({{ p }}_again) == 4 * {{ layout.words.again }} ? 1 : -1];

static const uint32_t {{ p }}_any_slot = UINT32_MAX;

static {{ p }}_closed *{{ p }}_closed_at({{ p }}_machine *m, uint32_t link)
{
    return m->words[link - 1] == {{ p }}_any_slot ? NULL : ({{ p }}_closed *)(m->words + link) - 1;
}

static {{ p }}_again *{{ p }}_again_at({{ p }}_machine *m, uint32_t link)
{
    return ({{ p }}_again *)(m->words + link) - 1;
}
{%- if code.helpers.contains("close") %}

static void {{ p }}_close({{ p }}_machine *m, uint32_t slot, uint32_t start, uint32_t end)
{
    {{ p }}_closed *link = m->words ? ({{ p }}_closed *){{ p }}_allocate(m, sizeof *link) : NULL;
    if (!link) return;
    link->start = start;
    link->length = end - start;
{%- if layout.reads_captures %}
    link->calls = m->calls;
{%- endif %}
    link->before = m->log;
    link->slot = slot;
    m->log = m->used;
}
{%- endif %}
{%- if code.helpers.contains("repeat") || code.helpers.contains("recall") %}

static void {{ p }}_repeat({{ p }}_machine *m, uint32_t from, uint32_t to, uint32_t times)
{
    {{ p }}_again *link = from != to && times ? ({{ p }}_again *){{ p }}_allocate(m, sizeof *link) : NULL;
    if (!link) return;
    link->from = from;
    link->to = to;
    link->times = times;
    link->before = m->log;
    link->slot = {{ p }}_any_slot;
    m->log = m->used;
}
{%- endif %}
{%- if layout.reads_captures %}

// The capture closed last: of any slot, or of one slot and under as many calls as are open now.
static const {{ p }}_closed *{{ p }}_latest({{ p }}_machine *m, uint32_t slot)
{
    for (uint32_t link = m->log; link; link = m->words[link - 2]) {
        const {{ p }}_closed *seen = {{ p }}_closed_at(m, link);
        m->steps--;
        if (seen && (slot == {{ p }}_any_slot || (seen->slot == slot && seen->calls == m->calls)))
            return seen;
    }
    return NULL;
}
{%- endif %}

// Lists the log's captures at the end of the memory, if they fit.
static int {{ p }}_list({{ p }}_machine *m, {{ p }}_result *result)
{
    {{ p }}_capture *first = ({{ p }}_capture *)(m->words + m->room);
    const size_t capacity = (m->room - (m->table ? m->used : m->log)) / 3;
    size_t count = 0;
    uint32_t link = m->log, open = 0;
    while (link || open) {
        {{ p }}_again *again = open ? {{ p }}_again_at(m, open) : NULL;
        const {{ p }}_closed *closed;
        if (again && link == again->from) {
            link = --again->left ? again->to : again->before;
            if (!again->left) open = again->outer;
        } else if ((closed = {{ p }}_closed_at(m, link)) != NULL) {
            if (count++ == capacity) return 0;
            first--;
            first->slot = closed->slot;
            first->start = closed->start;
            first->length = closed->length;
            link = closed->before;
        } else {
            again = {{ p }}_again_at(m, link);
            again->left = again->times;
            again->outer = open;
            open = link;
            link = again->to;
        }
    }
    result->captures = first;
    result->capture_count = count;
    return 1;
}
