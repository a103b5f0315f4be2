/* Which vector kernels may run. */
#pragma once

#include "common/error.h"

typedef enum { RF_CPU_PORTABLE, RF_CPU_AVX2 /* with FMA */, RF_CPU_AVX512 } rf_cpu;

#define RF_CPU_NAMES "portable|avx2|avx512"

/* The best that this processor runs; tests loop up to it. */
rf_cpu rf_cpu_best(void);
/* The same, unless REFADE_CPU names a lower one. */
rf_cpu rf_cpu_chosen(void);
/* Refuses a REFADE_CPU that is unknown or beyond this processor. Every tool starts with this. */
rf_status rf_cpu_check(rf_error *err);

/* A kernel's file, *_lanes.c, is compiled for each instruction set, and defines RF_KERNEL(name) of
 * simd.h. Its header declares RF_KERNEL_VERSIONS(name), and callers take RF_KERNEL_FOR. */
#define RF_KERNEL_VERSIONS(name) name##_portable, name##_avx2, name##_avx512
#ifdef __x86_64__
#define RF_KERNEL_FOR(cpu, name)                                                                   \
    ((cpu) == RF_CPU_AVX512 ? name##_avx512 : (cpu) == RF_CPU_AVX2 ? name##_avx2 : name##_portable)
#else
#define RF_KERNEL_FOR(cpu, name) ((void)(cpu), name##_portable)
#endif
