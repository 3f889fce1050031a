/* The configuration as a plain value: what a file says, with the defaults filled in. It is parsed whole
 * before any of it is used, and does not change afterwards. config_free() releases all of it. */
#pragma once

#include <net/if.h>

#include "daemon/command/command.h"
#include "daemon/config/areas.h"
#include "daemon/config/authentication.h"
#include "daemon/config/ospf_interface.h"
#include "daemon/config/redistribution.h"
#include "daemon/config/system.h"
#include "proto/base/log.h"
#include "proto/base/vec.h"
#include "proto/bfd/session.h"
#include "proto/isis/isis.h"
#include "proto/repair/repair.h"

#define CONFIG_MAX_SIZE (1 << 20)
#define CONFIG_MAX_INTERFACES 4096
#define CONFIG_MAX_ERRORS 1000
#define CONFIG_MAX_BFD_BLOCKS 1024 /* peers, and profiles */
#define CONFIG_PROFILE_SIZE 65
#define CONFIG_MAX_DEPTH 2    /* of blocks */
#define CONFIG_BLOCK_SIZE 256 /* holds any line that opens one without an error */

enum dataplane_mode {
    DATAPLANE_KERNEL,
    DATAPLANE_TC,
    DATAPLANE_XDP,
};

enum config_network_type {
    NETWORK_BY_LINK, /* point-to-point if the link says that it is, else broadcast */
    NETWORK_BROADCAST,
    NETWORK_POINT_TO_POINT,
    NETWORK_POINT_TO_MULTIPOINT,
};

/* What `ip router isis` or `ipv6 router isis` names. */
struct config_isis_instance {
    char name[CONFIG_PROFILE_SIZE];
    unsigned line; /* 0 without the command */
};

struct config_isis_interface {
    unsigned families; /* a set of ISIS_FAMILY(): `ip router isis` and `ipv6 router isis` */
    uint8_t levels;    /* `isis circuit-type` */
    enum config_network_type network;
    bool passive;
    struct isis_lane_settings lanes[ISIS_LEVELS];
    uint16_t retransmit_interval;
    enum isis_padding padding;
    bool no_three_way;
    struct isis_key key;
    bool bfd;
    char bfd_profile[CONFIG_PROFILE_SIZE]; /* empty: the defaults */
    unsigned bfd_profile_line;
    struct config_isis_instance instances[2]; /* IPv4 first */
};

/* OSPF's part is what the block says; config_ospf_interface() has what counts. */
struct config_interface {
    char name[IF_NAMESIZE];
    bool passive, active;                /* `active` is an exception to `passive-interface default` */
    enum config_switch passive_lines[2]; /* here, and in `router ospf` */
    bool always_numbered, ignores_mtu;
    uint32_t bandwidth; /* Mbit/s; 0 unless given */
    enum config_network_type network;
    uint16_t cost;
    bool cost_given; /* otherwise a loopback has none */
    uint8_t priority, hello_multiplier;
    uint16_t hello_interval, retransmit_interval, transmit_delay;
    uint32_t dead_interval;
    struct link_groups groups;
    struct backup_weights backup_weights;
    uint16_t carrier_delay;   /* milliseconds */
    bool dead_interval_given; /* otherwise it follows the Hello interval */
    unsigned timers_line;     /* where either was last set */
    bool bfd, bfd_strict;
    char bfd_profile[CONFIG_PROFILE_SIZE]; /* empty: the defaults */
    unsigned bfd_profile_line;
    struct config_isis_interface isis;
};

/* `graceful-restart helper` */
struct config_helping {
    enum config_switch everybody; /* unset: unless there are `routers` */
    VEC(uint32_t) routers;
    bool lenient, planned_only;
    uint16_t longest_grace; /* seconds; 0 unless given */
};

struct config_drain {
    bool administrative;
    uint32_t on_startup, on_shutdown; /* seconds; 0 for no drain */
};

struct config_ospf {
    bool enabled;              /* `router ospf` */
    uint32_t router_id;        /* 0: take one of the router's addresses */
    uint32_t shared_router_id; /* the top level's, which stands in for it */
    struct config_areas areas;
    struct config_ospf_interfaces interfaces;
    struct config_redistribute redistribute[SOURCE_COUNT];
    struct config_redistribute default_route;
    bool default_always;
    struct config_ospf_policy policy;
    struct pace_settings pace;
    struct config_helping helping;
    uint16_t grace_period; /* seconds; 0 unless given */
    struct config_drain drain;
};

struct config_isis_redistribute {
    struct config_redistribute sources[SOURCE_COUNT], default_route;
    bool default_always;
};

struct config_isis {
    bool enabled; /* `router isis`; it runs once `settings` has an area, from `net` */
    char name[CONFIG_PROFILE_SIZE];
    isis_system_id system_id;
    uint8_t levels;
    bool dynamic_hostname;
    uint16_t grace_period; /* seconds; 0 unless given */
    struct config_drain drain;
    struct isis_settings settings; /* but for the hostname, `capable` and `overload` */
    struct config_isis_redistribute redistribute[2][ISIS_LEVELS]; /* IPv4 first */
    struct config_igp_policy policy;
};

/* What one block says of a session. Zero is what it leaves unsaid. */
struct config_bfd_options {
    uint32_t transmit_interval, receive_interval; /* microseconds */
    uint8_t detect_multiplier;
    enum config_switch passive, shutdown;
};

struct config_bfd_profile {
    char name[CONFIG_PROFILE_SIZE];
    struct config_bfd_options options;
};

struct config_bfd_peer {
    struct addr address, local;                                /* the latter may have no family */
    char interface[IF_NAMESIZE], profile[CONFIG_PROFILE_SIZE]; /* either may be empty */
    struct config_bfd_options options;
    unsigned line, profile_line;
};

struct config_bfd {
    VEC(struct config_bfd_profile) profiles;
    VEC(struct config_bfd_peer) peers;
};

struct config_endpoint {
    struct addr address; /* without a family for none */
    uint16_t port;
};

struct config {
    char hostname[256]; /* empty: the system's */
    enum dataplane_mode dataplane;
    enum repair_mode fast_reroute;
    bool loop_free_convergence;
    uint8_t kernel_protocol; /* 0: each IGP's own */
    uint32_t kernel_metric;
    VEC(struct config_interface) interfaces;
    VEC(uint32_t) interface_order; /* their indexes, by name */
    struct config_ospf ospf;
    struct config_isis isis;
    struct config_bfd bfd;
    struct config_authentication authentication;
    struct config_endpoint metrics;
    struct policy *policy; /* the lists and route maps */
    struct config_system system;

    char *text; /* the running configuration: a file that loads to this value */
    bool has_passwords;
    VEC(char *) warnings;
};

/* Reports every error and warning as `FILE:LINE: cause`. NULL if there was an error. */
struct config *config_load(const char *path, const struct logger *logger);
/* The same for a configuration's own `text`. `unfinished` lets pass what config_edit() does. */
struct config *config_parse(const char *text, const char *name, bool unfinished, const struct logger *logger);
void config_free(struct config *config);

extern const struct command_mode config_top_mode;
void config_add_commands(struct grammar *grammar);
/* Just those commands. It is built once, and kept. */
const struct grammar *config_grammar(void);

/* Where in the configuration somebody is typing. */
struct config_place {
    const struct command_mode *mode; /* NULL outside */
    unsigned depth;
    char blocks[CONFIG_MAX_DEPTH][CONFIG_BLOCK_SIZE]; /* the lines that lead there */
};

/* What `base` becomes with one more line, typed at `place`, which moves on. Reports the errors and the new
 * warnings, without a file name. NULL if there was an error. */
struct config *config_edit(const struct config *base, struct config_place *place, const char *line,
                           size_t size, const struct logger *logger);

/* The settings for an interface name, by value: the defaults, where the file does not name it. */
struct config_interface config_interface_of(const struct config *config, const char *name);

/* The static peer's own settings, if there is one; then its profile's, or else the interface's profile's. */
struct bfd_settings config_bfd_settings(const struct config *config, const struct config_bfd_peer *peer,
                                        const char *interface_profile);
bool config_uses_bfd(const struct config *config);

const char *dataplane_mode_name(enum dataplane_mode mode);
