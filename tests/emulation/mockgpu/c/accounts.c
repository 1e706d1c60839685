// The counts, and a clock of each thread's CPU time outside the mock.
#include <time.h>

#include "mock.h"

Settings mock_settings;
Counts mock_counts;

static __thread double left_out, paused_at;
static __thread int pauses;
static __thread int copy_has_waited; // the last thing this thread did was a blocking copy

static double cpu_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + now.tv_nsec * 1e-9;
}

void mock_reset_clock(void) { left_out = cpu_seconds(); }
void mock_pause_clock(void) { if (pauses++ == 0) paused_at = cpu_seconds(); }
void mock_resume_clock(void) { if (--pauses == 0) left_out += cpu_seconds() - paused_at; }
double mock_host_seconds(void) { return (pauses ? paused_at : cpu_seconds()) - left_out; }

void count_launch(void) {
  mock_counts.launches++;
  copy_has_waited = 0;
}

void mock_count_library_call(int is_sort) {
  mock_counts.library_calls++;
  mock_counts.sorts += is_sort;
  mock_counts.synchronisations += is_sort;
  copy_has_waited = 0;
}

int count_copy(size_t up, size_t down, int blocks) {
  mock_counts.bytes_up += up;
  mock_counts.bytes_down += down;
  mock_counts.synchronisations += blocks;
  copy_has_waited = blocks;
  return blocks ? take_deferred_failure() ?: injected("download") : OK;
}

// CuPy follows a blocking copy with a synchronisation. The host waits once, so that counts once.
int synchronise(void) {
  mock_counts.synchronisations += !copy_has_waited;
  copy_has_waited = 0;
  return take_deferred_failure() ?: injected("wait");
}
