// The few functions through which a program reaches most of the library's code.
//
// With the headers alone they are inline, and every file that calls one compiles all that lies
// behind it. The CMake target wafom::compiled defines WAFOM_COMPILED instead. The headers then only
// declare them, and each is defined by the one file of cpp/src/ that asks for its part:
//
//   WAFOM_ONCE int f();
//   #if WAFOM_DEFINES(SEARCHES)
//   WAFOM_ONCE int f() { ... }
//   #endif
#pragma once

#ifdef WAFOM_COMPILED
#define WAFOM_ONCE
#define WAFOM_DEFINES(part) WAFOM_COMPILES_##part
#else
#define WAFOM_ONCE inline
#define WAFOM_DEFINES(part) 1
#endif

#ifndef WAFOM_COMPILES_KERNELS
#define WAFOM_COMPILES_KERNELS 0
#endif
#ifndef WAFOM_COMPILES_OBJECTIVES
#define WAFOM_COMPILES_OBJECTIVES 0
#endif
#ifndef WAFOM_COMPILES_SEARCHES
#define WAFOM_COMPILES_SEARCHES 0
#endif
