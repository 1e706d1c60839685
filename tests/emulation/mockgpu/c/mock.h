// What the driver API and the runtime API share. Names that begin with `mock_` are used from Python.
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// These statuses have the same numbers in both APIs.
enum {
  OK = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, INVALID_DEVICE = 101, INVALID_IMAGE = 200, INVALID_CONTEXT = 201,
  NOT_FOUND = 500, LAUNCH_FAILED = 719, NOT_SUPPORTED = 801,
};
enum { DRIVER_VERSION = 13050, RUNTIME_VERSION = 13000, MAJOR = 8, MINOR = 6, SHARED_BYTES = 48 * 1024 };
enum { PINNED = -1 }; // in place of a device's number
#define DEVICE_NAME "Mock GPU"

typedef void *Handle;
typedef struct { unsigned grid[3], block[3], shared_bytes; Handle stream; } Shape; // how a CUlaunchConfig begins
typedef struct { char *start; size_t size; int64_t device; } Allocation;

typedef struct { // as in library.py
  int64_t multiprocessors, devices, watchdog, memory, skips_kernels;
  int (*load)(const void *image, const char *path);               // a module's number, or -1
  int (*find)(int module, const char *name);                      // a kernel's number, or -1
  int (*launch)(int kernel, const Shape *shape, void **values);   // 0, or -1
  int (*inject)(const char *step);                                // the status that a step is to fail with, or OK
} Settings;

typedef struct { // as in library.py
  _Atomic int64_t launches, library_calls, sorts, synchronisations, allocations, bytes_up, bytes_down;
} Counts;

extern Settings mock_settings;
extern Counts mock_counts;

// failures.c
int refuse(const char *name);
void *mock_refusal(const char *name);
int take_deferred_failure(void);
int injected(const char *step);
const char *describe(int status);

// accounts.c
void mock_pause_clock(void);
void mock_resume_clock(void);
void count_launch(void);
int count_copy(size_t up, size_t down, int blocks);
int synchronise(void);

// memory.c
int allocate(void **pointer, size_t size, int device);
int release(void *pointer);
Allocation allocation_at(const void *pointer);
int copy(void *to, const void *from, size_t size, int is_async);
int fill(void *to, int byte, size_t size);

// driver.c
Handle context_of(int device);
int cuCtxGetDevice(int *device);
int cuCtxSetCurrent(Handle context);
int cuDeviceGetAttribute(int *value, int attribute, int device);
int cuMemGetInfo(size_t *available, size_t *total);
int cuStreamCreate(Handle *stream);
size_t free_bytes(int device);
