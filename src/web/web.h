// The page, OSCQuery and zeroconf, as the control thread sees them. They run on threads of their own, for which it
// never waits. `web` may be NULL everywhere.
#pragma once

#include "osc/osc_port.h"

typedef struct Web Web;

/// Starts what `settings` ask for. What cannot start is only warned of. `wakeup` rings when there is work for the next
/// two.
Web *web_open(OscPort *osc, const Settings *settings, Wakeup wakeup);

/// Carries out what the clients have sent.
void web_take(Web *web);

/// Passes this round's feedback and changes on to the clients.
void web_show(Web *web);

void web_close(Web *web);
