/* The `router isis` block: a handler for each command, their table, and the checks of the whole. */
#include "daemon/config/isis.h"

/* Seconds from a refresh to the expiry, at least. It is FRR's margin too. */
#define REFRESH_MARGIN 300

const struct command_mode config_isis_mode = {"router isis", &config_top_mode, "config-router"};

static struct config_isis *isis_of(void *context)
{
    return &((struct config_parser *)context)->config->isis;
}

uint8_t config_isis_levels(const struct command_line *line)
{
    if (command_word(line, "level-1"))
        return 1;
    return command_word(line, "level-2") || command_word(line, "level-2-only") ? 2 : 1 | 2;
}

struct isis_key config_isis_key(struct config_parser *parser, const struct command_line *line)
{
    static const char *const keywords[] = {
        [ISIS_CLEAR_TEXT] = "clear",          [ISIS_HMAC_MD5] = "md5",
        [ISIS_HMAC_SHA_1] = "hmac-sha-1",     [ISIS_HMAC_SHA_224] = "hmac-sha-224",
        [ISIS_HMAC_SHA_256] = "hmac-sha-256", [ISIS_HMAC_SHA_384] = "hmac-sha-384",
        [ISIS_HMAC_SHA_512] = "hmac-sha-512",
    };
    const char *secret = command_word(line, "PASSWORD");
    struct isis_key key = {.id = command_number(line, "id", 0)};

    if (strlen(secret) > ISIS_MAX_SECRET_SIZE) {
        config_report(parser, LEVEL_ERROR, "the password is longer than %d bytes", ISIS_MAX_SECRET_SIZE);
        return key;
    }
    for (enum isis_algorithm algorithm = ISIS_CLEAR_TEXT; algorithm < COUNT_OF(keywords); algorithm++)
        if (command_word(line, keywords[algorithm]))
            key.algorithm = algorithm;
    key.size = strlen(secret);
    memcpy(key.secret, secret, key.size);
    parser->config->has_passwords = true;
    return key;
}

/* Who we are */

static void enter_isis(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_isis *isis = isis_of(context);

    parser->pace = &isis->settings.pace;
    if (isis->enabled) {
        config_report(parser, LEVEL_ERROR,
                      "only one IS-IS instance is supported, and there is \"%s\" already", isis->name);
    } else if (config_read_name(parser, line, "instance", isis->name)) {
        isis->enabled = true;
        parser->isis.line = parser->line;
    }
}

static void add_net(void *context, const struct command_line *line)
{
    struct config_isis *isis = isis_of(context);
    struct isis_areas *areas = &isis->settings.areas, added = {.count = 1};
    const char *word = command_word(line, "NET");
    isis_system_id id;
    const char *fault = isis_net_parse(word, added.items, &id);

    if (fault) {
        config_report(context, LEVEL_ERROR, "\"%.64s\" is not a network entity title: %s", word, fault);
    } else if (areas->count && id != isis->system_id) {
        config_report(context, LEVEL_ERROR,
                      "a router has one system id: this is %s, and an earlier net has %s",
                      isis_system_text(id).s, isis_system_text(isis->system_id).s);
    } else if (isis_areas_meet(areas, &added)) {
        return;
    } else if (areas->count == ISIS_MAX_AREAS) {
        config_report(context, LEVEL_ERROR, "area %s is one too many: a router can have %d",
                      isis_area_text(added.items).s, ISIS_MAX_AREAS);
    } else {
        isis->system_id = id;
        areas->items[areas->count++] = added.items[0];
    }
}

static void set_type(void *context, const struct command_line *line)
{
    isis_of(context)->levels = config_isis_levels(line);
}

static void set_dynamic_hostname(void *context, const struct command_line *line)
{
    isis_of(context)->dynamic_hostname = !command_word(line, "no");
}

static void set_password(void *context, const struct command_line *line)
{
    bool domain = command_word(line, "domain-password") != NULL;
    struct isis_level_settings *level = &isis_of(context)->settings.levels[domain];

    level->key = config_isis_key(context, line);
    if (command_word(line, "send-only"))
        level->snp = ISIS_SNP_SEND_ONLY;
    else if (command_word(line, "validate") || command_word(line, "key-id"))
        level->snp = ISIS_SNP_VALIDATE;
    else
        level->snp = ISIS_SNP_PLAIN;
}

/* Our LSPs */

static void send_attached(void *context, const struct command_line *line)
{
    isis_of(context)->settings.send_attached = !command_word(line, "no");
}

static void ignore_attached(void *context, const struct command_line *line)
{
    (void)line;
    isis_of(context)->settings.ignore_attached = true;
}

static void set_lsp_size(void *context, const struct command_line *line)
{
    isis_of(context)->settings.lsp_size = command_number(line, "value", 0);
}

static void read_interval(struct config_parser *parser, const struct command_line *line, const char *label,
                          struct config_interval *interval)
{
    if (!command_word(line, label))
        return;
    *interval = (struct config_interval){SECONDS(command_number(line, label, 0)), parser->line};
    if (config_isis_levels(line) != (1 | 2))
        config_report(parser, LEVEL_WARNING, "both levels share one %s interval: the last that is given",
                      label);
}

static void set_lsp_timers(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    read_interval(parser, line, "generation", &parser->isis.generation);
    if (!command_word(line, "refresh") && !command_word(line, "lifetime"))
        return;
    for (unsigned i = 0; i < ISIS_LEVELS; i++) {
        struct isis_level_settings *level = &isis_of(context)->settings.levels[i];

        if (config_isis_levels(line) & (i + 1)) {
            level->refresh_interval = command_number(line, "refresh", level->refresh_interval);
            level->lifetime = command_number(line, "lifetime", level->lifetime);
            parser->isis.lifetime_lines[i] = parser->line;
        }
    }
}

static void set_spf_interval(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    read_interval(parser, line, "SPF", &parser->isis.spf);
}

/* Other routes */

static void leak_down(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    isis_of(context)->settings.leak_down |=
        ISIS_FAMILY(command_word(line, "ipv6") ? FAMILY_IPV6 : FAMILY_IPV4);
    parser->isis.leak_line = parser->line;
}

/* Code points */

static void set_code_point(struct config_parser *parser, const struct command_line *line, uint8_t *code_point,
                           const uint8_t *taken, size_t count)
{
    *code_point = command_number(line, "type", 0);
    if (memchr(taken, *code_point, count))
        config_report(parser, LEVEL_ERROR,
                      "type %u has another meaning there, which routers would read into it", *code_point);
}

static void set_capability_code(void *context, const struct command_line *line)
{
    /* Segment routing's, by which we know a neighbour that needs it; and one that stock routers parse. */
    static const uint8_t taken[] = {2, 250};

    set_code_point(context, line, &isis_of(context)->settings.code_points.capability, taken, sizeof taken);
}

static void set_link_code(void *context, const struct command_line *line)
{
    /* The link's identifiers (RFC 5307 1.1) and the addresses of its ends (RFC 5305 3.2, 3.3). */
    static const uint8_t taken[] = {4, 6, 8};

    set_code_point(context, line, &isis_of(context)->settings.code_points.link, taken, sizeof taken);
}

static void set_congestion_code(void *context, const struct command_line *line)
{
    static const uint8_t taken[] = {
        ISIS_TLV_AREAS,
        ISIS_TLV_NARROW_NEIGHBORS,
        ISIS_TLV_LAN_NEIGHBORS,
        ISIS_TLV_PADDING,
        ISIS_TLV_LSP_ENTRIES,
        ISIS_TLV_AUTHENTICATION,
        ISIS_TLV_PURGE_ORIGINATOR,
        ISIS_TLV_NEIGHBORS,
        ISIS_TLV_NARROW_INTERNAL,
        ISIS_TLV_PROTOCOLS,
        ISIS_TLV_NARROW_EXTERNAL,
        ISIS_TLV_IPV4_ADDRESSES,
        ISIS_TLV_TE_ROUTER_ID,
        ISIS_TLV_IPV4_PREFIXES,
        ISIS_TLV_HOSTNAME,
        ISIS_TLV_SRLG,
        ISIS_TLV_TOPOLOGIES,
        ISIS_TLV_IPV6_ADDRESSES,
        ISIS_TLV_IPV6_PREFIXES,
        ISIS_TLV_THREE_WAY,
        ISIS_TLV_CAPABILITY,
    };

    set_code_point(context, line, &isis_of(context)->settings.code_points.congestion, taken, sizeof taken);
}

/* What FRR has, and we have not */

static void check_metric_style(void *context, const struct command_line *line)
{
    if (command_word(line, "narrow"))
        config_report(context, LEVEL_ERROR,
                      "narrow metrics are not supported: every router needs \"metric-style wide\"");
    else if (command_word(line, "transition"))
        config_report(
            context, LEVEL_WARNING,
            "\"metric-style transition\" acts as \"wide\": narrow metrics are neither sent nor used");
}

/* Ignoring another topology would leave us out of it, and its routes would be missing. */
void config_isis_topology(void *context, const struct command_line *line)
{
    const char *name = command_word(line, "TOPOLOGY");

    if (strcmp(name, "standard") != 0 && strcmp(name, "ipv4-unicast") != 0)
        config_report(context, LEVEL_ERROR,
                      "multi-topology IS-IS is not supported: IPv4 and IPv6 share the standard topology");
    else if (command_word(line, "overload"))
        config_report(context, LEVEL_ERROR, "there is one topology: use \"set-overload-bit\"");
}

static void ignore_purge_originator(void *context, const struct command_line *line)
{
    (void)line;
    config_report(context, LEVEL_WARNING, "\"purge-originator\" has no effect: our purges do not name us");
}

static void ignore_lfa_tuning(void *context, const struct command_line *line)
{
    (void)line;
    config_report(context, LEVEL_WARNING,
                  "this has no effect: every prefix is protected, and the choice of backups is fixed");
}

#define FAMILY "<ipv4|ipv6> "
#define FAMILY_HELP "IPv4\nIPv6\n"
#define GENERATION "(1-120)$generation"
#define REFRESH "(1-65235)$refresh"
#define LIFETIME "(350-65535)$lifetime"
#define CODE_POINT "The types of our own TLVs, the same on every router\n"

/* Lines that set the same thing share a row, which keeps them in their order when they are printed. */
/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "router isis NAME " DEFAULT_VRF, enter_isis,
     "Run a routing protocol\nIS-IS, for IPv4 and IPv6\nA name for the instance" DEFAULT_VRF_HELP},
    CONFIG_LEAVE(&config_isis_mode),
    {&config_isis_mode, "is-type ; " LEVELS, set_type,
     "The levels at which this router runs\n" LEVELS_HELP},
    {&config_isis_mode, "net NET", add_net,
     "An area address and the system id\nSuch as 49.0001.0000.0000.0001.00"},
    {&config_isis_mode, "[no] hostname dynamic!", set_dynamic_hostname,
     "Negate\nThis router's name\nTell it to the others"},
    {&config_isis_mode, "metric-style ; <wide|transition|narrow>", check_metric_style,
     "The size of metrics\n24 bits, as is always so\nActs as wide\nNot supported"},
    {&config_isis_mode, "<area-password|domain-password> ; " PASSWORD " [authenticate snp <send-only|validate>]",
     set_password,
     "Authenticate level-1 LSPs\nAuthenticate level-2 LSPs\n" PASSWORD_HELP "\nAuthenticate more\n"
     "CSNPs and PSNPs\nSign ours, and accept any\nSign ours, and check theirs"},
    {&config_isis_mode, "[no] <attached-bit send|set-attached-bit>", send_attached,
     "Negate\nThe bit that draws level 1's default route\nSet it while another area is reachable\n"
     "FRR's older name for attached-bit send"},
    {&config_isis_mode, "attached-bit receive ignore", ignore_attached,
     "The bit that draws level 1's default route\nIn the LSPs of others\nTake no default route from it"},
    {&config_isis_mode, "lsp-mtu ; (512-4352)$value", set_lsp_size,
     "The largest LSP that we originate\nBytes"},
    {&config_isis_mode, "<lsp-gen-interval " ANY_LEVEL " ; " GENERATION "|lsp-refresh-interval " ANY_LEVEL " ; "
     REFRESH "|max-lsp-lifetime " ANY_LEVEL " ; " LIFETIME "|lsp-timers " ANY_LEVEL " ; gen-interval " GENERATION
     " refresh-interval " REFRESH " max-lifetime " LIFETIME ">", set_lsp_timers,
     "A fixed least time between two instances of an LSP\n" LEVEL_HELP "Seconds\n"
     "Time between refreshes of our LSPs\n" LEVEL_HELP "Seconds\n"
     "The lifetime of our LSPs\n" LEVEL_HELP "Seconds\n"
     "Generation, refresh and lifetime at once\n" LEVEL_HELP "As lsp-gen-interval\nSeconds\n"
     "As lsp-refresh-interval\nSeconds\nAs max-lsp-lifetime\nSeconds"},
    {&config_isis_mode, "spf-interval " ANY_LEVEL " ; (1-120)$SPF", set_spf_interval,
     "A fixed least time between two SPF runs\n" LEVEL_HELP "Seconds"},
    {&config_isis_mode, "[no] log-adjacency-changes", config_keep_on,
     "Negate\nLog them, as is always done"},
    {&config_isis_mode, "redistribute " FAMILY "level-2 into level-1", leak_down,
     "Advertise other routes\n" FAMILY_HELP "The routes of level 2\nLeak them\nInto the area"},
    {&config_isis_mode, "code-point capability ; (1-255)$type", set_capability_code,
     CODE_POINT "The sub-TLV that says that a router runs rMRC\nType"},
    {&config_isis_mode, "code-point link ; (1-255)$type", set_link_code,
     CODE_POINT "The sub-TLV that says that marks cross a link\nType"},
    {&config_isis_mode, "code-point congestion ; (1-255)$type", set_congestion_code,
     CODE_POINT "The TLV with the congestion level, in Hellos\nType"},
    {&config_isis_mode, "topology TOPOLOGY [overload]", config_isis_topology,
     "FRR's multi-topology routing\nOnly standard\nNot supported"},
    {&config_isis_mode, "purge-originator", ignore_purge_originator,
     "FRR's naming of who purged an LSP, ignored"},
    {&config_isis_mode, "fast-reroute <lfa tiebreaker|load-sharing|priority-limit|remote-lfa prefix-list> TEXT...",
     ignore_lfa_tuning,
     "FRR's choice of backups, ignored\nAlternates\nTheir order\nSeveral backups\nWhich prefixes\n"
     "Tunnels\nTheir ends\nSettings"},
};
/* clang-format on */

void config_add_isis_commands(struct grammar *grammar)
{
    config_add_isis_interface_commands(grammar);
    grammar_add(grammar, commands, COUNT_OF(commands));
}

/* The whole file */

/* FRR's intervals do not grow. Our own command for the same timer wins, in whichever order the two stand. */
static void apply_interval(struct config_parser *parser, const struct config_interval *interval,
                           bool throttled, struct pace_backoff *backoff)
{
    parser->line = interval->line;
    if (interval->line && throttled)
        config_report(parser, LEVEL_WARNING, "this interval has no effect: \"timers throttle\" sets it too");
    else if (interval->line)
        backoff->hold = backoff->longest_hold = interval->value;
}

static void check_level(struct config_parser *parser, unsigned number)
{
    const struct config_isis *isis = &parser->config->isis;
    const struct isis_level_settings *level = &isis->settings.levels[number - 1];

    parser->line = parser->isis.lifetime_lines[number - 1];
    /* One error serves for a line that sets both levels. */
    if (level->refresh_interval + REFRESH_MARGIN > level->lifetime &&
        (number == 1 || parser->line != parser->isis.lifetime_lines[0] || !parser->errors))
        config_report(
            parser, LEVEL_ERROR,
            "LSPs could expire: lsp-refresh-interval %u must be at least %d below max-lsp-lifetime %u",
            level->refresh_interval, REFRESH_MARGIN, level->lifetime);
    parser->line = parser->isis.external_lines[number - 1];
    if (parser->line && !(isis->levels & number))
        config_report(parser, LEVEL_WARNING,
                      "nothing is advertised at level %u, which \"is-type\" leaves out", number);
}

void config_finish_isis(struct config_parser *parser)
{
    struct config_isis *isis = &parser->config->isis;
    struct pace_settings *pace = &isis->settings.pace;

    VEC_EACH (interface, &parser->config->interfaces)
        config_finish_isis_interface(parser, interface);
    if (!isis->enabled)
        return;
    parser->line = parser->isis.line;
    if (!isis->settings.areas.count && !parser->errors)
        config_report(parser, LEVEL_WARNING, "IS-IS does not run until \"router isis\" has a \"net\"");
    parser->line = parser->isis.leak_line;
    if (parser->line && isis->levels != (1 | 2))
        config_report(parser, LEVEL_WARNING, "leaking has no effect without \"is-type level-1-2\"");
    for (unsigned number = 1; number <= ISIS_LEVELS; number++)
        check_level(parser, number);
    apply_interval(parser, &parser->isis.generation, parser->isis.throttles_lsps, &pace->origination);
    apply_interval(parser, &parser->isis.spf, parser->isis.throttles_spf, &pace->spf.throttle);
}
