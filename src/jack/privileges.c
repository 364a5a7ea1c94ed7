#include "jack/privileges.h"

#include "base/log.h"

#include <errno.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define REMEDY "join the audio group, put \"@audio - %s\" in /etc/security/limits.d/audio.conf, and log in again"

void privileges_lock_memory(void) {
    // Under a limit, locking the future as well would make a later fit fail for want of memory.
    struct rlimit limit;
    const bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
    if (mlockall(MCL_CURRENT | MCL_ONFAULT | (unlimited ? MCL_FUTURE : 0)) != 0)
        log_line(LOG_AS_WARNING, "cannot lock memory (%s), so swapping could cause dropouts: " REMEDY, strerror(errno),
                 "memlock unlimited");
}

void privileges_check_priority(pid_t thread) {
    static bool checked;
    if (checked || thread == 0)
        return;
    checked = true;
    const int policy = sched_getscheduler(thread) & ~SCHED_RESET_ON_FORK;
    if (policy != SCHED_FIFO && policy != SCHED_RR)
        log_line(LOG_AS_WARNING, "no realtime priority, so other work could cause dropouts: run jackd with -R, " REMEDY,
                 "rtprio 95");
}
