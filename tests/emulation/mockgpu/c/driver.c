// The driver API. A function leaves out the trailing parameters that it ignores, which x86-64 allows.
#define _GNU_SOURCE
#include <dlfcn.h>

#include "mock.h"

// ---- Entry points and errors

int cuInit(void) { return OK; }
int cuDriverGetVersion(int *version) { return *version = DRIVER_VERSION, OK; }

int cuGetProcAddress_v2(const char *name, void **function, int version, uint64_t flags, int *found) {
  static void *self;
  if (!self) self = dlopen("libcuda.so.1", RTLD_NOW | RTLD_NOLOAD);
  if (!strcmp(name, "cuGetProcAddress")) name = "cuGetProcAddress_v2";
  if (!strcmp(name, "cuStreamGetCtx") && version >= 12050) name = "cuStreamGetCtx_v2";
  if (!strcmp(name, "cuCtxGetDevice") && version >= 13000) name = "cuCtxGetDevice_v2";
  if (!(*function = dlsym(self, name))) *function = mock_refusal(name);
  if (found) *found = 0;
  return OK;
}

// Fails without a word, since the compiler libraries ask for it and then do without.
int cuGetExportTable(void **table) { return *table = NULL, NOT_SUPPORTED; }

int cuGetErrorString(int status, const char **text) { return *text = describe(status), OK; }

int cuGetErrorName(int status, const char **name) {
  switch (status) {
    case OK: return *name = "CUDA_SUCCESS", OK;
    case INVALID_VALUE: return *name = "CUDA_ERROR_INVALID_VALUE", OK;
    case OUT_OF_MEMORY: return *name = "CUDA_ERROR_OUT_OF_MEMORY", OK;
    case INVALID_DEVICE: return *name = "CUDA_ERROR_INVALID_DEVICE", OK;
    case INVALID_IMAGE: return *name = "CUDA_ERROR_INVALID_IMAGE", OK;
    case INVALID_CONTEXT: return *name = "CUDA_ERROR_INVALID_CONTEXT", OK;
    case NOT_FOUND: return *name = "CUDA_ERROR_NOT_FOUND", OK;
    case LAUNCH_FAILED: return *name = "CUDA_ERROR_LAUNCH_FAILED", OK;
    case NOT_SUPPORTED: return *name = "CUDA_ERROR_NOT_SUPPORTED", OK;
    default: return *name = "CUDA_ERROR_UNKNOWN", OK;
  }
}

// ---- Devices

static int check_device(int device) { return 0 <= device && device < mock_settings.devices ? OK : INVALID_DEVICE; }

int cuDeviceGetCount(int *count) { return *count = mock_settings.devices, OK; }
int cuDeviceGet(int *device, int number) { return *device = number, check_device(number); }
int cuDeviceGetName(char *name, int room, int device) { return strncpy(name, DEVICE_NAME, room), check_device(device); }
int cuDeviceGetUuid(char *uuid, int device) { return memset(uuid, 1 + device, 16), check_device(device); }
int cuDeviceTotalMem(size_t *bytes, int device) { return *bytes = mock_settings.memory, check_device(device); }

static int attribute_value(int attribute) {
  switch (attribute) {
    case 1: case 2: case 3: return 1024; // threads of a block: in all, along x, along y
    case 4: return 64;                   // and along z
    case 5: return INT32_MAX;            // blocks along x
    case 6: case 7: return 65535;        // along y and z
    case 8: return SHARED_BYTES;
    case 10: return 32;                  // lanes
    case 12: case 82: return 65536;      // registers of a block, and of a multiprocessor
    case 16: return mock_settings.multiprocessors;
    case 17: return mock_settings.watchdog;
    case 39: return 1536;                // threads of a multiprocessor
    case 41: return 1;                   // unified addressing
    case 75: return MAJOR;
    case 76: return MINOR;
    case 81: return 100 * 1024;          // shared bytes of a multiprocessor
    case 97: return 99 * 1024;           // and of a block that opts in
    default: return 0;
  }
}

int cuDeviceGetAttribute(int *value, int attribute, int device) {
  return *value = attribute_value(attribute), check_device(device);
}

// ---- Contexts. Each device has only its primary one.

enum { FIRST_CONTEXT = 0x1000, DEEPEST = 64 };
static __thread Handle contexts[DEEPEST];
static __thread int depth;

Handle context_of(int device) { return (Handle)(intptr_t)(FIRST_CONTEXT + device); }
static Handle current(void) { return depth ? contexts[depth - 1] : NULL; }

int cuDevicePrimaryCtxRetain(Handle *context, int device) {
  return *context = context_of(device), check_device(device);
}
int cuDevicePrimaryCtxRelease(int device) { return check_device(device); }
int cuCtxGetCurrent(Handle *context) { return *context = current(), OK; }
int cuCtxPushCurrent(Handle context) { return depth == DEEPEST ? INVALID_VALUE : (contexts[depth++] = context, OK); }

int cuCtxPopCurrent(Handle *context) {
  if (!depth) return INVALID_CONTEXT;
  if (context) *context = current();
  return depth--, OK;
}

int cuCtxSetCurrent(Handle context) {
  cuCtxPopCurrent(NULL);
  return context ? cuCtxPushCurrent(context) : OK;
}

int cuCtxGetDevice_v2(int *device, Handle context) {
  if (!context && !(context = current())) return INVALID_CONTEXT;
  return *device = (intptr_t)context - FIRST_CONTEXT, OK;
}
int cuCtxGetDevice(int *device) { return cuCtxGetDevice_v2(device, NULL); }
int cuCtxSynchronize(void) { return synchronise(); }

// ---- Streams and events. All work is done when it is queued, so they are mere numbers.

static _Atomic intptr_t last_handle = 0x10000;

int cuStreamCreate(Handle *stream) { return *stream = (Handle)++last_handle, OK; }
int cuStreamCreateWithPriority(Handle *stream) { return cuStreamCreate(stream); }
int cuCtxGetStreamPriorityRange(int *least, int *greatest) { return *least = *greatest = 0, OK; }
int cuStreamGetCtx(Handle stream, Handle *context) { return cuCtxGetCurrent(context); }
int cuStreamGetCtx_v2(Handle stream, Handle *context, Handle *green) {
  if (green) *green = NULL;
  return cuCtxGetCurrent(context);
}
int cuStreamQuery(void) { return OK; }
int cuStreamWaitEvent(void) { return OK; }
int cuStreamSynchronize(void) { return synchronise(); }
int cuStreamDestroy(void) { return OK; }
int cuEventCreate(Handle *event) { return cuStreamCreate(event); }
int cuEventRecord(void) { return OK; }
int cuEventQuery(void) { return OK; }
int cuEventSynchronize(void) { return synchronise(); }
int cuEventDestroy(void) { return OK; }

// ---- Memory

int cuMemGetInfo(size_t *available, size_t *total) {
  int device;
  if (cuCtxGetDevice(&device)) return INVALID_CONTEXT;
  return *available = free_bytes(device), *total = mock_settings.memory, OK;
}

int cuMemAlloc(void **pointer, size_t size) {
  int device;
  return cuCtxGetDevice(&device) ? INVALID_CONTEXT : allocate(pointer, size, device);
}
int cuMemFree(void *pointer) { return release(pointer); }
int cuMemcpyHtoD(void *to, void *from, size_t size) { return copy(to, from, size, 0); }
int cuMemcpyDtoH(void *to, void *from, size_t size) { return copy(to, from, size, 0); }
int cuMemcpyDtoD(void *to, void *from, size_t size) { return copy(to, from, size, 0); }
int cuMemcpyHtoDAsync(void *to, void *from, size_t size) { return copy(to, from, size, 1); }
int cuMemcpyDtoHAsync(void *to, void *from, size_t size) { return copy(to, from, size, 1); }
int cuMemcpyDtoDAsync(void *to, void *from, size_t size) { return copy(to, from, size, 1); }
int cuMemsetD8(void *to, unsigned char byte, size_t size) { return fill(to, byte, size); }

// ---- Modules and kernels, which Python keeps. A library is a module, and a kernel is a function.

typedef struct { Handle module; int number, most_shared_bytes; } Function;
enum { MOST_THREADS = 0, MOST_DYNAMIC_SHARED_BYTES = 8, SHARED_CARVEOUT = 9 }; // attributes

static int load(Handle *module, const void *image, const char *path) {
  mock_pause_clock();
  int number = mock_settings.load(image, path);
  mock_resume_clock();
  return *module = (Handle)(intptr_t)(1 + number), number < 0 ? INVALID_IMAGE : OK;
}

int cuModuleLoad(Handle *module, const char *path) { return load(module, NULL, path); }
int cuModuleLoadData(Handle *module, const void *image) { return load(module, image, NULL); }
int cuModuleUnload(void) { return OK; }
int cuLibraryLoadFromFile(Handle *library, const char *path) { return load(library, NULL, path); }
int cuLibraryLoadData(Handle *library, const void *image) { return load(library, image, NULL); }
int cuLibraryUnload(void) { return OK; }

int cuModuleGetFunction(Function **function, Handle module, const char *name) {
  mock_pause_clock();
  int number = mock_settings.find((intptr_t)module - 1, name);
  mock_resume_clock();
  if (number < 0) return NOT_FOUND;
  *function = malloc(sizeof **function);
  return **function = (Function){module, number, SHARED_BYTES}, OK;
}
int cuLibraryGetKernel(Function **kernel, Handle library, const char *name) {
  return cuModuleGetFunction(kernel, library, name);
}
int cuKernelGetFunction(Function **function, Function *kernel) { return *function = kernel, OK; }
int cuKernelGetLibrary(Handle *library, Function *kernel) { return *library = kernel->module, OK; }

int cuFuncGetAttribute(int *value, int attribute, Function *function) {
  *value = attribute == MOST_THREADS ? 1024 : attribute == MOST_DYNAMIC_SHARED_BYTES ? function->most_shared_bytes : 0;
  return OK;
}
int cuKernelGetAttribute(int *value, int attribute, Function *kernel) {
  return cuFuncGetAttribute(value, attribute, kernel);
}

int cuFuncSetAttribute(Function *function, int attribute, int value) {
  if (attribute == MOST_DYNAMIC_SHARED_BYTES) return function->most_shared_bytes = value, OK;
  return attribute == SHARED_CARVEOUT ? OK : refuse("cuFuncSetAttribute with this attribute");
}
int cuKernelSetAttribute(int attribute, int value, Function *kernel) {
  return cuFuncSetAttribute(kernel, attribute, value);
}

int cuLaunchKernelEx(const Shape *shape, Function *function, void **values, void **extra) {
  if (!current()) return INVALID_CONTEXT;
  if (extra) return refuse("a launch with `extra` parameters");
  if (shape->shared_bytes > (unsigned)function->most_shared_bytes) return INVALID_VALUE;
  int fault = injected("launch");
  if (fault) return fault;
  count_launch();
  if (mock_settings.skips_kernels) return OK;
  mock_pause_clock();
  int failed = mock_settings.launch(function->number, shape, values);
  mock_resume_clock();
  return failed ? LAUNCH_FAILED : OK;
}

int cuLaunchKernel(Function *function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned x, unsigned y,
                   unsigned z, unsigned shared_bytes, Handle stream, void **values, void **extra) {
  Shape shape = {{grid_x, grid_y, grid_z}, {x, y, z}, shared_bytes, stream};
  return cuLaunchKernelEx(&shape, function, values, extra);
}
