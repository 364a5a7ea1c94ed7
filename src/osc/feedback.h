// Tells listeners what has changed on the desk, and answers what they ask. Changes go out coalesced, and controllers
// get the whole state again in rotation, so that lost packets heal.
#pragma once

#include "osc/listeners.h"
#include "osc/osc_methods.h"
#include "osc/state.h"

/// Feedback goes out in steps this far apart.
#define FEEDBACK_TICK_S 0.04

/// A controller hears of its own move only when it has let go for this long, so that the echo cannot fight the finger.
#define ECHO_DELAY_S 0.3

enum { TICKS_PER_ROTATION = 50, ERROR_BURST = 100, ERRORS_PER_SECOND = 20 };

/// More questions than this are answered at once, as things stand.
enum { MAX_QUESTIONS = 512 };

/// A question whose answer waits until its asker's earlier messages are carried out. Only a ping waits for a save.
typedef struct {
    Listener *asker;
    const OscAddress *address;
    uint64_t errand, save; ///< tickets
} Question;

typedef struct {
    Listeners listeners;
    Desk *desk;

    OscValue shown[MAX_OSC_ADDRESSES]; ///< as of the last step
    bool shown_fitting;
    uint64_t shown_loads;

    Question questions[MAX_QUESTIONS]; ///< the oldest first
    size_t question_count;

    double due_at;
    size_t turn; ///< of the rotation
    Ration errors;
} Feedback;

/// Sends what is due. Returns whether anybody is following.
bool feedback_update(Feedback *feedback);

/// The first message that a listener gets. By it, one dvnd knows another's feedback from a controller's commands.
void feedback_greet(Feedback *feedback, Listener *listener);

/// Sends the whole state.
void feedback_refresh(Feedback *feedback, Listener *listener);

/// Answers a message that has been carried out, or notes the faders that its sender holds.
void feedback_follow_up(Feedback *feedback, Listener *sender, const Reached *reached);

/// Sends an error to all who follow, and to the script that is its `cause`, or to all scripts if that is NULL.
void feedback_error(Feedback *feedback, const Listener *cause, const Error *error);

/// Passes on what the desk has to say. Its asker must be a listener, or NULL.
void feedback_notice(Feedback *feedback, const Notice *notice);
