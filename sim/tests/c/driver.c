// Runs many parsers on the frames of frames.bin, and prints a line for each entry point:
// its name, the status, and on accept the length, code, values and captures.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint32_t dice = 1;

// From 0 to `most`.
static size_t roll(size_t most)
{
    dice = dice * 1664525u + 1013904223u;
    return (dice >> 8) % (most + 1);
}

// A block of exactly that size, so that the sanitizer sees any step past it.
static uint8_t *block(const uint8_t *bytes, size_t size)
{
    uint8_t *copy = size ? malloc(size) : NULL;
    if (size && !copy) abort();
    if (size && bytes) memcpy(copy, bytes, size);
    return copy;
}

static void print(const char *entry, int status, size_t length, uint32_t code,
    const uint32_t *values, size_t value_count, const void *captures, size_t capture_count)
{
    printf("%s %d %lu %lu", entry, status, (unsigned long)length, (unsigned long)code);
    for (size_t i = 0; i < value_count; i++) printf(" %lu", (unsigned long)values[i]);
    for (size_t i = 0; i < 3 * capture_count; i++)
        printf(" %lu", (unsigned long)((const uint32_t *)captures)[i]);
    printf("\n");
}

#define PRINT(P, entry, status) \
    print(entry, status, result.length, result.code, result.values, P##_VALUES, result.captures, \
        result.capture_count)

// `scarce` has too little memory. `spare` is for the captures of a frame that has very many.
// Instrumenting these too would double the compiler's time.
#define ENTRIES(p, P, more) \
    __attribute__((no_sanitize("address", "undefined"))) static void run_##p(const uint8_t *data, size_t size, size_t spare) \
    { \
        const size_t skew = roll(7), room = p##_memory(size) + 40 * spare; \
        uint8_t *const start = block(NULL, skew + room), *const memory = start + skew; \
        size_t length = 1; \
        p##_result result; \
        int status = p##_parse(data, size, &length); \
        print("parse", status, length, 0, NULL, 0, NULL, 0); \
        status = p##_match(data, size, memory, room, &result); \
        PRINT(P, "match", status); \
        length = roll(room >> roll(8)); \
        status = p##_match(data, size, memory + room - length, length, &result); \
        PRINT(P, "scarce", status); \
        more(p, P) \
        free(start); \
    }

// `match` uses its table only on a hard frame, so that way is also taken on its own.
#define TABLE(p, P) \
    if (size <= P##_MAX_FRAME) { \
        memset(&result, 0, sizeof result); \
        status = p##_attempt(data, size, memory, room, 1, &result); \
        PRINT(P, "table", status == p##_spent ? P##_LIMIT : status); \
    }

#define PIECES(p, P) \
    for (size_t longest = 1; longest < 200; longest *= 9) { \
        static p##_stream stream; \
        p##_init(&stream, (p##_capture *)start, room / sizeof(p##_capture)); \
        for (size_t at = 0; at < size; at += length) { \
            uint8_t *piece; \
            length = roll(size - at < longest ? size - at : longest); \
            piece = block(data + at, length); \
            p##_feed(&stream, piece, length); \
            free(piece); \
        } \
        status = p##_finish(&stream, &result); \
        PRINT(P, "feed", status); \
    }

#include "parsers.h"

int main(void)
{
    FILE *file = fopen("frames.bin", "rb");
    uint32_t head[3]; // the parser, the frame's size, and the spare captures
    while (file && fread(head, sizeof head, 1, file) == 1) {
        uint8_t *frame = block(NULL, head[1]);
        if (head[1] && fread(frame, head[1], 1, file) != 1) abort();
        parsers[head[0]](frame, head[1], head[2]);
        printf("\n");
        free(frame);
    }
    return !file || fclose(file) != 0;
}
