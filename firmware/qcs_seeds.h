/* The numbers that a seed stands for, as seeds.md in this folder specifies them. Internal. */
#ifndef QCS_SEEDS_H
#define QCS_SEEDS_H

#include "qcs.h"

/* Gaussian values are whole multiples of 2^-QCS_NORMAL_BITS. */
#define QCS_NORMAL_BITS 12

typedef enum {
    QCS_STREAM_GAUSSIAN,
    QCS_STREAM_RADEMACHER,
    QCS_STREAM_HADAMARD_SIGNS,
    QCS_STREAM_HADAMARD_ROWS,
    QCS_STREAM_DITHER,
    QCS_STREAM_HADAMARD_LATER_SIGNS
} qcs_stream;

/* bits(stream, row, block): Threefry-2x32-20 with the seed as its key. */
uint64_t qcs_random_bits(uint64_t seed, qcs_stream stream, uint32_t row, uint32_t block);

/* normal(stream, row, j) * 4096, for the four columns j from 4 * block. */
void qcs_normals(uint64_t seed, qcs_stream stream, uint32_t row, uint32_t block, int16_t values[4]);

/* order(block, place), a permutation of 0 to 2^size_bits - 1. */
uint32_t qcs_hadamard_order(uint64_t seed, int size_bits, uint32_t block, uint32_t place);

#endif
