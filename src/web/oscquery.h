// OSCQuery's JSON, made from the description of the addresses.
#pragma once

#include "web/mirror.h"
#include "web/reply.h"

/// The branch at `path` or, if `attribute` is not NULL, only that of it.
Reply oscquery_node(const Mirror *mirror, const char *path, const char *attribute);

Reply oscquery_host_info(const char *name, uint16_t osc_port);
