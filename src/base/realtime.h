// Marks the functions that the audio thread runs.
#pragma once

#if defined(__has_feature)
#if __has_feature(realtime_sanitizer)
/// Under RealtimeSanitizer, such a function aborts if it or anything it calls allocates, locks or blocks.
#define REALTIME __attribute__((nonblocking))
#endif
#endif

#ifndef REALTIME
#define REALTIME
#endif
