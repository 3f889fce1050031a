/* One IS-IS PDU through every decoder, as it is and with its length and checksum mended. */
#include "proto/isis/isis.h"
#include "tests/fuzz/script.h"

/* What is read can be written, and reads the same again. */
static void check_reach(const struct isis_reach *reach, uint8_t type)
{
    uint8_t bytes[ISIS_MAX_TLV_SIZE];
    struct writer writer = writer_of(bytes, sizeof bytes);
    struct isis_reach again;

    isis_reach_write(&writer, reach);
    FUZZ_ASSERT(isis_reach_next(&(struct reader){bytes, writer.used, false}, type, &again));
    FUZZ_ASSERT(memcmp(&again.prefix, &reach->prefix, sizeof again.prefix) == 0);
    FUZZ_ASSERT(again.metric == reach->metric && again.down == reach->down && again.tag == reach->tag);
}

/* Whatever its type says. */
static void decode_value(uint8_t type, struct reader value, const struct isis_code_points *codes)
{
    struct reader items = value;
    struct isis_reach reach;
    struct isis_link link;

    while (isis_reach_next(&items, type, &reach))
        check_reach(&reach, type);
    for (items = value; isis_link_next(&items, codes, &link);)
        FUZZ_ASSERT(link.metric <= ISIS_UNUSABLE_LINK_METRIC);
    isis_srlg_decode(value, &(struct isis_srlg){0});
    isis_three_way_decode(value, &(struct isis_three_way){0});
    isis_weights_decode(value, codes, &(uint32_t){0}, &(struct backup_weights){0});
    isis_authentication_kind(value);
}

static void decode(const uint8_t *data, size_t size)
{
    struct isis_code_points codes = isis_default_settings().code_points;
    struct isis_pdu pdu;
    struct reader value;

    if (isis_pdu_decode(data, size, &pdu))
        return;
    if (isis_tlv_find(&(struct reader){pdu.tlvs.at, pdu.tlvs.left, false}, ISIS_TLV_AUTHENTICATION, &value))
        isis_authentication_check(&pdu, &(struct isis_key){isis_authentication_kind(value), 0, 6, "secret"});
    isis_areas_decode(pdu.tlvs, &(struct isis_areas){0});
    isis_families_decode(pdu.tlvs);
    isis_rmrc_version(pdu.tlvs, &codes);
    isis_rmrc_flags(pdu.tlvs, &codes);
    isis_needs_decode(pdu.tlvs);
    for (uint8_t type; isis_tlv_next(&pdu.tlvs, &type, &value);)
        decode_value(type, value, &codes);
    FUZZ_ASSERT(!pdu.tlvs.overrun);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct writer mended = {xmemdup(data, size), size, .capacity = size};
    enum isis_pdu_kind kind = isis_pdu_peek(data, size);

    decode(data, size);
    if (kind != ISIS_PDU_KINDS) {
        isis_pdu_set_length(&mended);
        if (kind == ISIS_LSP_PDU && size >= ISIS_LSP_HEADER_SIZE)
            isis_lsp_set_checksum(&mended);
        decode(mended.start, size);
    }
    free(mended.start);
    return 0;
}

void fuzz_seeds(seed_fn *sow)
{
    script_sow_packets(&isis_network, sow);
}
