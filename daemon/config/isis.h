/* What the IS-IS commands of `router isis` and of an interface share. */
#pragma once

#include "daemon/config/parser.h"

#define LEVEL "<level-1|level-2>"
#define LEVEL_HELP "At level 1\nAt level 2\n"
/* Braces, so that the level is part of the setting's name. */
#define ANY_LEVEL "{" LEVEL "}"
#define LEVELS "<level-1|level-1-2|level-2-only>"
#define LEVELS_HELP "Within the area\nBoth levels\nBetween areas"

#define SHA "<hmac-sha-1|hmac-sha-224|hmac-sha-256|hmac-sha-384|hmac-sha-512> key-id (0-65535)$id"
#define PASSWORD "<clear|md5|" SHA "> PASSWORD"
#define PASSWORD_HELP                                                                                        \
    "Sent as it is\nHMAC-MD5\nHMAC-SHA-1\nHMAC-SHA-224\nHMAC-SHA-256\nHMAC-SHA-384\nHMAC-SHA-512\n"          \
    "The number by which both ends know the key\nKey id\nOne word of up to 254 bytes"

/* The set of levels that a line names; both, if it names none. */
uint8_t config_isis_levels(const struct command_line *line);
/* From a line with PASSWORD. */
struct isis_key config_isis_key(struct config_parser *parser, const struct command_line *line);
/* The handler for both modes. */
void config_isis_topology(void *context, const struct command_line *line);

void config_add_isis_interface_commands(struct grammar *grammar);
void config_finish_isis_interface(struct config_parser *parser, struct config_interface *interface);
