/* Prints one core's double-precision multiply-adds a second, on vectors of BYTES bytes. */
#include <stdio.h>
#include <time.h>

typedef double vector __attribute__((vector_size(BYTES)));
enum { CHAINS = 12, ROUNDS = 100000000 };

int main(int argc, char **argv) {
    vector sums[CHAINS], factor = (vector){0} + 0.5 * argc, term = (vector){0} + 0.25 * argc;
    for (int c = 0; c < CHAINS; c++) sums[c] = term * (double)c;
    struct timespec from, to;
    clock_gettime(CLOCK_MONOTONIC, &from);
    for (long round = 0; round < ROUNDS; round++)
#pragma GCC unroll 12
        for (int c = 0; c < CHAINS; c++) sums[c] = sums[c] * factor + term;
    clock_gettime(CLOCK_MONOTONIC, &to);
    for (int c = 1; c < CHAINS; c++) sums[0] += sums[c];
    printf("%g\n", (double)ROUNDS * CHAINS * (BYTES / 8) / (to.tv_sec - from.tv_sec + 1e-9 * (to.tv_nsec - from.tv_nsec)));
    return sums[0][0] < 0; /* Using the result keeps the loop. */
}
