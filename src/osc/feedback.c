#include "osc/feedback.h"

#include "base/log.h"

static lo_message message_for(const OscAddress *address, const OscValue *value) {
    lo_message message = lo_message_new();
    for (size_t i = 0; i < value->count; i++)
        if (address->type == OSC_INTEGER)
            lo_message_add_int32(message, (int32_t)value->numbers[i]);
        else
            lo_message_add_float(message, (float)value->numbers[i]);
    if (value->count == 0)
        lo_message_add_string(message, value->text);
    return message;
}

static void send_value(Listener *listener, const OscAddress *address, const OscValue *value) {
    listener_send(listener, address->path, message_for(address, value));
    listener->stale[osc_address_place(address)] = false;
}

static void send_present(Feedback *feedback, Listener *listener, const OscAddress *address) {
    OscValue value;
    osc_value_read(feedback->desk, address, &value);
    send_value(listener, address, &value);
    // If this is news, it may be undone before the next step, which would then see no change.
    const size_t place = osc_address_place(address);
    listener->stale[place] = !osc_value_equal(&value, &feedback->shown[place]);
}

/// Whether a finger is on this fader. Its label is never held back.
static bool is_held(const Listener *listener, const OscAddress *address) {
    const double touched_at = address->setting ? listener->touched_at[address->setting - setting_table] : 0;
    return address->role != ROLE_LABEL && touched_at > 0 && clock_now() - touched_at < ECHO_DELAY_S;
}

static bool is_status(const OscAddress *address) {
    return address->role == ROLE_SOURCE || address->role == ROLE_PRESET || address->role == ROLE_STATUS;
}

/// Whether a question for `asked` is answered with `address`.
static bool goes_with(const OscAddress *address, const OscAddress *asked) {
    return address == asked || (asked->setting && address->setting == asked->setting) ||
           (is_status(asked) && is_status(address));
}

static void send_list(Feedback *feedback, Listener *listener, Shelf shelf) {
    const Listing *listing = desk_list(feedback->desk, shelf);
    lo_message count = lo_message_new();
    lo_message_add_int32(count, (int32_t)listing->count);
    listener_send(listener, shelf == SHELF_ROOMS ? "/dvnd/room/count" : "/dvnd/preset/count", count);
    for (const Listed *entry = listing->entries; entry < listing->entries + listing->count; entry++) {
        lo_message item = lo_message_new();
        lo_message_add(item, "is", entry->number, entry->name);
        listener_send(listener, shelf == SHELF_ROOMS ? "/dvnd/room/item" : "/dvnd/preset/item", item);
    }
}

void feedback_greet(Feedback *feedback, Listener *listener) {
    send_present(feedback, listener, osc_address_find("/dvnd/version"));
}

void feedback_refresh(Feedback *feedback, Listener *listener) {
    for (size_t i = 0; i < osc_address_count(); i++) {
        const OscAddress *address = &osc_addresses()[i];
        if (is_held(listener, address))
            listener->stale[i] = true;
        else if (address->access & OSC_READ)
            send_present(feedback, listener, address);
    }
}

static void answer(Feedback *feedback, Listener *listener, const OscAddress *asked) {
    if (asked->role == ROLE_PING) {
        listener_send(listener, "/dvnd/pong", lo_message_new());
    } else if (asked->role == ROLE_REFRESH) {
        feedback_refresh(feedback, listener);
    } else if (asked->role == ROLE_LIST) {
        send_list(feedback, listener, (Shelf)asked->index);
    } else if (asked->access & OSC_READ) {
        for (size_t i = 0; i < osc_address_count(); i++)
            if (goes_with(&osc_addresses()[i], asked))
                send_present(feedback, listener, &osc_addresses()[i]);
    }
}

static bool can_be_answered(const Desk *desk, const Question *question) {
    return question->errand <= desk->errands_taken &&
           (question->address->role != ROLE_PING || !scribe_holds(desk->scribe, question->save));
}

static void answer_in_turn(Feedback *feedback, Listener *asker, const OscAddress *address) {
    if (is_status(address) && asker->last_errand < feedback->desk->last_load) // or "ready" could be too early
        asker->last_errand = feedback->desk->last_load;
    const Question question = {asker, address, asker->last_errand, asker->last_save};
    if (can_be_answered(feedback->desk, &question) || feedback->question_count == MAX_QUESTIONS)
        answer(feedback, asker, address);
    else
        feedback->questions[feedback->question_count++] = question;
}

static void answer_waiting(Feedback *feedback) {
    size_t left = 0;
    for (size_t i = 0; i < feedback->question_count; i++) {
        const Question question = feedback->questions[i];
        question.asker->heard_at = clock_now(); // a script must outlast a slow disk
        if (can_be_answered(feedback->desk, &question))
            answer(feedback, question.asker, question.address);
        else
            feedback->questions[left++] = question;
    }
    feedback->question_count = left;
}

/// The mover is told where the fader ended up, even if that is where it was.
static void note_move(Listener *mover, const OscAddress *moved) {
    if (mover->kind == LISTENER_CONTROLLER)
        mover->touched_at[moved->setting - setting_table] = clock_now();
    for (size_t i = 0; i < osc_address_count(); i++)
        mover->stale[i] |= goes_with(&osc_addresses()[i], moved);
}

void feedback_follow_up(Feedback *feedback, Listener *sender, const Reached *reached) {
    for (size_t i = 0; i < reached->count && reached->purpose != REACHED_TO_ACT; i++)
        if (reached->purpose == REACHED_TO_ASK || sender->kind == LISTENER_SCRIPT)
            answer_in_turn(feedback, sender, reached->addresses[i]);
        else
            note_move(sender, reached->addresses[i]);
}

typedef enum { STEP_TICK, STEP_LOAD } Step;

/// Sends one address to those who need it: a tick adds its share of the rotation, and a load's start or end the status.
static void send_if_due(Feedback *feedback, size_t place, Step step) {
    const OscAddress *address = &osc_addresses()[place];
    OscValue value;
    osc_value_read(feedback->desk, address, &value);
    const bool has_changed = !osc_value_equal(&value, &feedback->shown[place]);
    if (has_changed)
        feedback->shown[place] = value;
    const bool has_turn = step == STEP_TICK && place % TICKS_PER_ROTATION == feedback->turn;
    for (Listener *listener = NULL; (listener = listeners_next_follower(&feedback->listeners, listener));) {
        listener->stale[place] |= has_changed || (step == STEP_LOAD && is_status(address)) ||
                                  (has_turn && listener->kind == LISTENER_CONTROLLER);
        if (listener->stale[place] && !is_held(listener, address))
            send_value(listener, address, &value);
    }
}

/// The status is the last address, so "ready" comes after the values that are.
static void send_changes(Feedback *feedback, Step step) {
    for (size_t i = 0; i < osc_address_count(); i++)
        if (osc_addresses()[i].access & OSC_READ)
            send_if_due(feedback, i, step);
}

bool feedback_update(Feedback *feedback) {
    Desk *desk = feedback->desk;
    answer_waiting(feedback);
    const bool is_followed = listeners_next_follower(&feedback->listeners, NULL) != NULL;
    const bool fitting = desk->pending_count > 0;
    if (is_followed && (fitting != feedback->shown_fitting || desk->loads_ended != feedback->shown_loads))
        send_changes(feedback, STEP_LOAD);
    feedback->shown_fitting = fitting;
    feedback->shown_loads = desk->loads_ended;
    if (clock_now() < feedback->due_at)
        return is_followed;
    feedback->due_at = clock_now() + FEEDBACK_TICK_S;
    readings_take_meters(&desk->readings, desk->player);
    if (!is_followed)
        return false;
    feedback->turn = (feedback->turn + 1) % TICKS_PER_ROTATION;
    Error next_time;
    if (feedback->turn == 0 && desk->errands_taken == desk->errands_given)
        desk_relist(desk, SHELF_PRESETS, &next_time);
    send_changes(feedback, STEP_TICK);
    return true;
}

static void show_trouble(Feedback *feedback, const Error *trouble) {
    desk_note_trouble(feedback->desk, trouble);
    const OscAddress *label = osc_address_find("/dvnd/text/error");
    for (Listener *listener = NULL; (listener = listeners_next_follower(&feedback->listeners, listener));)
        send_present(feedback, listener, label);
}

static void send_warning(Feedback *feedback, const Error *warning) {
    for (Listener *listener = NULL; (listener = listeners_next(&feedback->listeners, listener));)
        listener_send_text(listener, "/dvnd/warning", warning->text);
    show_trouble(feedback, warning);
}

void feedback_error(Feedback *feedback, const Listener *cause, const Error *error) {
    // In a flood, only whoever caused an error still hears of it.
    const bool for_all = !cause || ration_take(&feedback->errors, clock_now(), ERROR_BURST, ERRORS_PER_SECOND);
    for (Listener *listener = NULL; (listener = listeners_next(&feedback->listeners, listener));)
        if (listener == cause || !cause || (for_all && listener->kind != LISTENER_SCRIPT))
            listener_send_text(listener, "/dvnd/error", error->text);
    if (for_all) {
        log_line(LOG_AS_WARNING, "%s", error->text);
        show_trouble(feedback, error);
    }
}

void feedback_notice(Feedback *feedback, const Notice *notice) {
    if (notice->kind == NOTICE_ERROR)
        feedback_error(feedback, notice->asker, &notice->error);
    else if (notice->kind == NOTICE_WARNING)
        send_warning(feedback, &notice->error);
}
