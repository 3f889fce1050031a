/* Link-local signalling (RFC 5613): the block after a Hello that carries the sender's congestion level. */
#pragma once

#include "proto/base/cursor.h"
#include "proto/pace/window.h"

/* Appends the block to a sealed Hello, which has the L-bit. */
void ospf_lls_write(struct writer *packet, enum pace_level level);
/* A block that is damaged, or lacks our TLV, is not heard. Its Hello counts all the same. */
struct pace_signal ospf_lls_read(struct reader trailer);
