// Says why a call failed, and stands in for every function that is not implemented.
#include <stdio.h>

#include "mock.h"

enum { STUBS = 4096, STUB_BYTES = 16 };

static const char *stub_names[STUBS];
static _Atomic int stubs_used, deferred;
static __thread char message[1024];

void mock_complain(const char *text) {
  snprintf(message, sizeof message, "%s", text);
  fprintf(stderr, "mockgpu: %s\n", text);
}

int refuse(const char *name) {
  char text[256];
  snprintf(text, sizeof text, "%s is not implemented", name);
  mock_complain(text);
  return NOT_SUPPORTED;
}

// Stub n calls refuse_stub(n), whatever its arguments.
__attribute__((used)) static int refuse_stub(int number) { return refuse(stub_names[number]); }
extern char stubs[] __attribute__((visibility("hidden")));
__asm__(".pushsection .text\n"
        ".balign 16\n"
        "stubs:\n"
        ".set number, 0\n"
        ".rept 4096\n"
        "  movl $number, %edi\n"
        "  jmp refuse_stub\n"
        "  .balign 16\n"
        "  .set number, number + 1\n"
        ".endr\n"
        ".popsection");

// A function that fails with this name.
void *mock_refusal(const char *name) {
  for (int number = 0; number < stubs_used; number++)
    if (stub_names[number] && !strcmp(stub_names[number], name)) return stubs + STUB_BYTES * number;
  int number = stubs_used++;
  if (number >= STUBS) mock_complain("too many unknown functions"), abort();
  stub_names[number] = strdup(name);
  return stubs + STUB_BYTES * number;
}

// For a call that has no status of its own: the next synchronisation fails.
void mock_defer_failure(void) { deferred = 1; }

int take_deferred_failure(void) { return __atomic_exchange_n(&deferred, 0, __ATOMIC_SEQ_CST) ? LAUNCH_FAILED : OK; }

int injected(const char *step) { return mock_settings.inject ? mock_settings.inject(step) : OK; }

const char *describe(int status) {
  switch (status) {
    case OK: return "no error";
    case INVALID_VALUE: return "invalid argument";
    case OUT_OF_MEMORY: return "out of memory";
    case INVALID_DEVICE: return "invalid device ordinal";
    case INVALID_CONTEXT: return "invalid device context";
    default: return message;
  }
}
