/* For the kernel files, which the Makefile compiles once for each instruction set and precision. */
#ifndef IRQI_BASE_VARIANT_H
#define IRQI_BASE_VARIANT_H

#ifndef KERNEL_REAL
#define KERNEL_REAL double
#define KERNEL_ISA portable
#endif

typedef KERNEL_REAL real;

#define VARIANT_JOIN(name, isa, type) name##_##isa##_##type
#define VARIANT_EXPAND(name, isa, type) VARIANT_JOIN(name, isa, type)
#define VARIANT(name) VARIANT_EXPAND(name, KERNEL_ISA, KERNEL_REAL)

#endif
