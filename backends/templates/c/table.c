{%- if code.helpers.contains("recall") %}

// What a rule or the rest of a loop did at one offset.
typedef struct {{ p }}_answer {
    uint32_t next; // another for that offset; while it is open, that of the loop's last round
    uint32_t at; // where it stopped, or {{ p }}_failed; while it is open, where it started
{%- if layout.has_contexts %}
    uint32_t end;
{%- endif %}
{%- if layout.has_log %}
    uint32_t from, to; // the log before and after
{%- endif %}
{%- if !it.values.is_empty() %}
    uint32_t values[][{{ up }}_VALUES]; // before and after, if the row has to do with names
{%- endif %}
} {{ p }}_answer;

// {{ up }}_MEMORY counts on this size.
typedef char {{ p }}_answer_size[sizeof({{ p }}_answer) == 4 * {{ layout.words.answer }} ? 1 : -1];

// No frame that has a table is this long.
static const uint32_t {{ p }}_failed = UINT32_MAX;

// If the table has the answer, does as it says, leaves its place in `m->at` and returns 1.
// If not, adds an answer to the `open` ones.
static int {{ p }}_recall({{ p }}_machine *m, size_t row, int has_names, uint32_t at, uint32_t end,
    uint32_t *open)
{
    const uint32_t first = m->table[row * ((size_t)m->size + 1) + at], fresh = m->used;
    size_t bytes = sizeof({{ p }}_answer);
    {{ p }}_answer *answer;
    (void)has_names, (void)end;
    for (uint32_t known = first; known; known = answer->next) {
        answer = ({{ p }}_answer *)(m->words + known);
{%- if layout.has_contexts %}
        m->steps--;
        if (answer->end != end) continue;
{%- endif %}
{%- if !it.values.is_empty() %}
        if (has_names && memcmp(answer->values[0], m->values, sizeof m->values) != 0) continue;
        if (has_names) memcpy(m->values, answer->values[1], sizeof m->values);
{%- endif %}
        m->at = answer->at;
{%- if layout.has_log %}
        if (m->at != {{ p }}_failed) {{ p }}_repeat(m, answer->from, answer->to, 1);
{%- endif %}
        return 1;
    }
{%- if !it.values.is_empty() %}
    if (has_names) bytes += 2 * sizeof m->values;
{%- endif %}
    answer = ({{ p }}_answer *){{ p }}_allocate(m, bytes);
    if (!answer) return 0;
    answer->next = *open;
    answer->at = at;
{%- if layout.has_contexts %}
    answer->end = end;
{%- endif %}
{%- if layout.has_log %}
    answer->from = m->log;
{%- endif %}
{%- if !it.values.is_empty() %}
    if (has_names) memcpy(answer->values[0], m->values, sizeof m->values);
{%- endif %}
    *open = fresh;
    return 0;
}

// Completes the `open` answers, which all stop at `at`, and enters them in the table.
static void {{ p }}_remember({{ p }}_machine *m, size_t row, int has_names, uint32_t open,
    int matched, uint32_t at)
{
    (void)has_names;
    while (open) {
        {{ p }}_answer *answer = ({{ p }}_answer *)(m->words + open);
        uint32_t *cell = &m->table[row * ((size_t)m->size + 1) + answer->at];
        const uint32_t earlier = answer->next;
        answer->next = *cell;
        answer->at = matched ? at : {{ p }}_failed;
{%- if layout.has_log %}
        answer->to = m->log;
{%- endif %}
{%- if !it.values.is_empty() %}
        if (has_names) memcpy(answer->values[1], m->values, sizeof m->values);
{%- endif %}
        *cell = open;
        open = earlier;
    }
}
{%- endif %}
{%- if code.helpers.contains("run") %}

// Where the bytes of a set end. The table holds that for the whole frame, whatever `end` is.
static uint32_t {{ p }}_run({{ p }}_machine *m, size_t row, const uint8_t *sets, uint8_t set,
    uint32_t at, uint32_t end)
{
    const uint8_t *const data = m->data;
    uint32_t stop = at;
    if (m->table) {
        uint32_t *const stops = m->table + row * ((size_t)m->size + 1);
        uint32_t known;
        while (stop < m->size && !stops[stop] && (sets[data[stop]] & set)) stop++;
        known = stop;
        if (stops[known]) stop = stops[known];
        while (at < known) stops[at++] = stop;
        return stop < end ? stop : end;
    }
    while (stop < end && (sets[data[stop]] & set)) stop++;
    m->steps -= stop - at;
    return stop;
}
{%- endif %}
