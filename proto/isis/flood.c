/* The SRM and SSN flags of a lane (RFC 1142 7.3.15), and the sending that they ask for. In place of the RFC's
 * periodic scans, LSPs go out at once, as fast as the neighbour's window allows. */
#include "proto/isis/instance.h"

/* For the neighbour's CSNP, before we send it all that we have. */
#define CSNP_PATIENCE SECONDS(1)

struct flags {
    struct isis_lsp_entry entry;
    struct list srm, ssn;
    enum pace_urgency urgency;
    bool waiting;
    unsigned sendings; /* of this instance; it counts against the window from the first */
    size_t size;
    usec since; /* in its stage */
};

static bool is_point_to_point(const struct isis_lane *lane)
{
    return lane->circuit->settings.point_to_point;
}

static struct flags *flags_for(struct isis_lane *lane, isis_lsp_id id)
{
    struct flags *flags = table_find(&lane->flooding.flags, &id);

    if (!flags) {
        flags = NEW(struct flags);
        flags->entry.id = id;
        table_insert(&lane->flooding.flags, flags);
    }
    return flags;
}

static void free_if_clear(struct isis_lane *lane, struct flags *flags)
{
    if (list_linked(&flags->srm) || list_linked(&flags->ssn))
        return;
    table_remove(&lane->flooding.flags, flags);
    free(flags);
}

static void clear_srm(struct isis_lane *lane, struct flags *flags)
{
    struct isis_flooding *flooding = &lane->flooding;

    if (flags->sendings) {
        flooding->window.unacknowledged -= flags->size;
        flooding->window.packets_out[flags->urgency]--;
    }
    flooding->srm_count -= list_linked(&flags->srm);
    list_remove(&flags->srm);
    flags->sendings = 0;
    flags->waiting = false;
}

static void set_srm(struct isis_lane *lane, const struct isis_lsp *lsp, bool at_once)
{
    struct isis_flooding *flooding = &lane->flooding;
    struct flags *flags = flags_for(lane, lsp->id);

    clear_srm(lane, flags);
    list_remove(&flags->ssn);
    flags->urgency = lsp->shape ? PACE_URGENT : PACE_BULK;
    flags->size = lsp->pdu.whole.left;
    flags->waiting = at_once;
    flags->since = isis_now(lane->circuit->isis);
    list_append(at_once ? &flooding->waiting[flags->urgency] : &flooding->stages[0], &flags->srm);
    flooding->srm_count++;
    timer_start_by(at_once ? &flooding->send_timer : &flooding->retransmit_timer, 0);
}

void isis_flood(struct isis_lsp *lsp, struct isis_lane *from)
{
    VEC_EACH (circuit, &lsp->level->isis->circuits) {
        struct isis_lane *lane = isis_lane_at(*circuit, lsp->level);

        if (lane != from && lane->up_count)
            set_srm(lane, lsp, true);
    }
}

void isis_flooding_offer(struct isis_lane *lane, const struct isis_lsp *lsp)
{
    const struct flags *flags = table_find(&lane->flooding.flags, &lsp->id);

    if (!flags || (!flags->sendings && !flags->waiting))
        set_srm(lane, lsp, true);
}

void isis_flooding_settle(struct isis_lane *lane, isis_lsp_id id)
{
    struct isis_flooding *flooding = &lane->flooding;
    struct flags *flags = table_find(&flooding->flags, &id);

    if (!flags || !list_linked(&flags->srm))
        return;
    if (flags->sendings) {
        pace_window_refund(&flooding->window, flags->size);
        flooding->window.silent = false;
    }
    flooding->ticket.progressed = isis_now(lane->circuit->isis);
    clear_srm(lane, flags);
    free_if_clear(lane, flags);
    timer_start_by(&flooding->send_timer, 0);
}

void isis_flooding_list(struct isis_lane *lane, const struct isis_lsp_entry *entry)
{
    struct flags *flags = flags_for(lane, entry->id);

    flags->entry = *entry;
    if (!list_linked(&flags->ssn))
        list_append(&lane->flooding.listed, &flags->ssn);
    timer_start_by(&lane->flooding.psnp_timer, 0);
}

bool isis_flooding_next_listed(struct isis_lane *lane, struct isis_lsp_entry *entry)
{
    struct flags *flags = LIST_FRONT(&lane->flooding.listed, struct flags, ssn);

    if (!flags)
        return false;

    const struct isis_lsp *lsp = isis_lsp_find(lane->level, flags->entry.id);

    /* An instance that found no room is acknowledged too. */
    *entry =
        lsp && isis_lsp_compare(&flags->entry, lsp) != ISIS_NEWER ? isis_lsp_entry_of(lsp) : flags->entry;
    list_remove(&flags->ssn);
    free_if_clear(lane, flags);
    return true;
}

/* Sending */

static void transmit(struct isis_lane *lane, struct flags *flags)
{
    struct isis_flooding *flooding = &lane->flooding;
    struct isis *isis = lane->circuit->isis;
    bool fits = flags->size <= lane->circuit->settings.mtu;

    if (fits)
        isis_output_lsp(lane, isis_lsp_find(lane->level, flags->entry.id));
    else if (!isis->drops[ISIS_DROP_TOO_LARGE]++)
        ISIS_LOG(isis, LEVEL_ERROR,
                 "LSP %s has %zu bytes, and %s has room for %u: lower `lsp-mtu` on that router",
                 isis_lsp_text(flags->entry.id).s, flags->size, lane->circuit->settings.name,
                 lane->circuit->settings.mtu);
    if (isis->settings.pace.flow_control)
        pace_window_spend(&flooding->window, flags->size);
    /* On a LAN the DIS's CSNPs take the place of acknowledgments. */
    if (!fits || !is_point_to_point(lane)) {
        clear_srm(lane, flags);
        free_if_clear(lane, flags);
        return;
    }
    if (!flags->sendings) {
        flooding->window.unacknowledged += flags->size;
        flooding->window.packets_out[flags->urgency]++;
    }
    flags->waiting = false;
    flags->sendings = isis->settings.pace.flow_control ? MIN(flags->sendings + 1, ISIS_FLIGHT_STAGES - 1) : 1;
    flags->since = isis_now(isis);
    list_append(&flooding->stages[flags->sendings], &flags->srm);
    timer_start_by(&flooding->retransmit_timer, isis_retransmit_interval(lane->circuit, flags->sendings - 1));
}

/* If not, something will make us try again. */
static bool may_send(struct isis_lane *lane, const struct flags *flags)
{
    struct isis_flooding *flooding = &lane->flooding;
    const struct isis *isis = lane->circuit->isis;

    if (is_point_to_point(lane) && !lane->circuit->announced)
        return false;
    if (flags->urgency == PACE_BULK && pace_ticket_waits(&flooding->ticket))
        return false;
    if (!isis->settings.pace.flow_control)
        return true;
    if (is_point_to_point(lane) && !flags->sendings &&
        pace_window_is_full(&flooding->window, isis_adjacency_find(lane->circuit, 0, 0)->signal,
                            flags->urgency))
        return false;

    usec wait = pace_window_wait(&flooding->window, flags->urgency, isis_now(isis));

    if (wait)
        timer_start_by(&flooding->send_timer, wait);
    return !wait;
}

static void send_waiting(struct timer *timer)
{
    struct isis_lane *lane = CONTAINER_OF(timer, struct isis_lane, flooding.send_timer);

    for (enum pace_urgency urgency = 0; urgency < PACE_URGENCIES; urgency++)
        LIST_EACH (flags, &lane->flooding.waiting[urgency], struct flags, srm) {
            if (!may_send(lane, flags))
                break;
            transmit(lane, flags);
        }
    if (!lane->flooding.srm_count && lane->flooding.ticket.inside)
        pace_gate_leave(&lane->circuit->isis->gate, &lane->flooding.ticket);
}

/* RFC 1142 7.3.15.5. A retransmission goes to the front, as what waits behind a full window waits for it. */
static void queue_overdue(struct timer *timer)
{
    struct isis_lane *lane = CONTAINER_OF(timer, struct isis_lane, flooding.retransmit_timer);
    struct isis_flooding *flooding = &lane->flooding;
    struct isis *isis = lane->circuit->isis;

    for (unsigned stage = 0; stage < ISIS_FLIGHT_STAGES; stage++)
        LIST_EACH (flags, &flooding->stages[stage], struct flags, srm) {
            usec left = flags->since +
                        (stage ? isis_retransmit_interval(lane->circuit, stage - 1) : CSNP_PATIENCE) -
                        isis_now(isis);
            struct list *waiting = &flooding->waiting[flags->urgency];

            if (left > 0) {
                timer_start_by(timer, left);
                break;
            }
            list_append(stage ? waiting->next : waiting, &flags->srm);
            flags->waiting = true;
            timer_start_by(&flooding->send_timer, 0);
            if (stage) {
                pace_window_note_retransmission(&flooding->window, isis_now(isis));
                flooding->resent++;
                isis->retransmissions++;
            }
        }
}

/* A lane's life */

void isis_flooding_init(struct isis_lane *lane)
{
    struct isis_flooding *flooding = &lane->flooding;
    struct clock *clock = lane->circuit->isis->host.clock;

    flooding->flags = TABLE_OF(struct flags, entry.id);
    flooding->window = pace_window_new(clock->now);
    for (size_t i = 0; i < PACE_URGENCIES; i++)
        list_init(&flooding->waiting[i]);
    for (size_t i = 0; i < ISIS_FLIGHT_STAGES; i++)
        list_init(&flooding->stages[i]);
    list_init(&flooding->listed);
    timer_init(&flooding->send_timer, clock, send_waiting);
    timer_init(&flooding->retransmit_timer, clock, queue_overdue);
    timer_init(&flooding->psnp_timer, clock, isis_psnp_timer_fired);
}

/* RFC 1142 7.3.17 (c). The topology goes at once, and the bulk when it is this adjacency's turn. */
void isis_flooding_start(struct isis_lane *lane)
{
    TABLE_EACH (lsp, &lane->level->lsps, struct isis_lsp)
        set_srm(lane, lsp, false);
    pace_gate_enter(&lane->circuit->isis->gate, &lane->flooding.ticket);
    lane->early_csnps = 1;
}

void isis_flooding_admit(struct pace_ticket *ticket)
{
    isis_flooding_resume(CONTAINER_OF(ticket, struct isis_lane, flooding.ticket));
}

void isis_flooding_resume(struct isis_lane *lane)
{
    if (!lane->up_count)
        return;
    timer_start_by(&lane->flooding.send_timer, 0);
    timer_start_by(&lane->flooding.retransmit_timer, 0);
    /* Ahead of the Hello that brings its adjacency up, the neighbour would discard it. */
    if (is_point_to_point(lane) && lane->circuit->announced && lane->early_csnps)
        timer_start_by(&lane->csnp_timer, 0);
}

void isis_flooding_stop(struct isis_lane *lane)
{
    struct isis_flooding *flooding = &lane->flooding;

    TABLE_EACH (flags, &flooding->flags, struct flags) {
        clear_srm(lane, flags);
        list_remove(&flags->ssn);
        free_if_clear(lane, flags);
    }
    table_clear(&flooding->flags);
    flooding->window = pace_window_new(isis_now(lane->circuit->isis));
    pace_gate_leave(&lane->circuit->isis->gate, &flooding->ticket);
    timer_stop(&flooding->send_timer);
    timer_stop(&flooding->retransmit_timer);
    timer_stop(&flooding->psnp_timer);
    timer_stop(&lane->csnp_timer);
    lane->next_csnp = 0;
}
