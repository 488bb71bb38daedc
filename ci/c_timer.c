// Times a parser that was built with `--target c --name core`, as lpeg_peer.lua times LPeg.
//
// It reads a frame a line, in hex, from standard input. It prints how many frames are accepted, the
// frames, their bytes, and the Gbit/s of core_parse and of core_match.

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "core.h"

static uint8_t bytes[1 << 24];
static size_t ends[1 << 18], frames;
static uint64_t memory[1 << 17];

static void read_frames(void)
{
    size_t size = 0;
    for (int high; (high = getchar()) != EOF;) {
        if (size == sizeof bytes || frames + 1 == sizeof ends / sizeof *ends) {
            fputs("error: the frames do not fit in the timer's arrays\n", stderr);
            exit(2);
        } else if (high == '\n') {
            ends[++frames] = size;
        } else {
            const char pair[] = {(char)high, (char)getchar(), 0};
            bytes[size++] = (uint8_t)strtoul(pair, NULL, 16);
        }
    }
}

static size_t count_accepted(int with_result)
{
    size_t accepted = 0, length;
    core_result result;
    for (size_t i = 0; i < frames; i++) {
        const uint8_t *frame = bytes + ends[i];
        const size_t size = ends[i + 1] - ends[i];
        accepted += CORE_ACCEPT == (with_result ? core_match(frame, size, memory, sizeof memory, &result)
                                                : core_parse(frame, size, &length));
    }
    return accepted;
}

// Over a second of processor time.
static double gigabits(int with_result, size_t accepted)
{
    const clock_t start = clock();
    double rounds = 0, seconds;
    do {
        if (count_accepted(with_result) != accepted) {
            fputs("error: core_parse and core_match disagree\n", stderr);
            exit(2);
        }
        rounds++;
    } while ((seconds = (double)(clock() - start) / CLOCKS_PER_SEC) < 1);
    return 8 * (double)ends[frames] * rounds / seconds / 1e9;
}

int main(void)
{
    read_frames();
    const size_t accepted = count_accepted(0);
    printf("%zu %zu %zu", accepted, frames, ends[frames]);
    for (int with_result = 0; with_result <= 1; with_result++)
        printf(" %.2f", gigabits(with_result, accepted));
    printf("\n");
    return 0;
}
