/* The decoders on other makers' PDUs. What is expected is what tshark shows. */
#include "proto/isis/tlv.h"
#include "tests/unit/capture.h"
#include "tests/unit/simulation.h"

static const struct isis_code_points codes = {249, 249, 249};

static const struct {
    const char *name;
    unsigned counts[ISIS_PDU_KINDS];
    unsigned needs; /* by its LSPs */
} files[] = {
    {"ISIS_external_lsp.cap", {11, 0, 1, 3, 0}, ISIS_NEEDS_NARROW_METRICS},
    {"ISIS_level1_adjacency.cap", {18, 0, 2, 2, 0}, ISIS_NEEDS_NARROW_METRICS},
    {"ISIS_level2_adjacency.cap", {34, 0, 3, 6, 0}, ISIS_NEEDS_NARROW_METRICS},
    {"ISIS_p2p_adjacency.cap", {0, 14, 4, 4, 4}, ISIS_NEEDS_NARROW_METRICS},
    {"isis_cap_tlv.pcap", {0, 0, 1, 0, 0}, 0},
    {"isis_iid_tlv.pcap", {0, 21, 8, 8, 4}, 0},
    {"isis_poi.pcap", {0, 0, 1, 0, 0}, 0},
    {"isis_poi2.pcap", {0, 0, 1, 0, 0}, 0},
    {"isis_sr.pcapng", {0, 0, 1, 0, 0}, ISIS_NEEDS_SEGMENT_ROUTING},
};

static void check_values(const struct isis_pdu *pdu)
{
    struct reader tlvs = pdu->tlvs, value;
    struct isis_areas areas;
    struct isis_three_way three_way;
    struct isis_link link;
    struct isis_reach reach;

    assert_true(isis_areas_decode(tlvs, &areas) && (areas.count || !isis_is_hello(pdu->kind)));
    assert_int_equal(isis_rmrc_version(tlvs, &codes), 0);
    for (uint8_t type; isis_tlv_next(&tlvs, &type, &value);) {
        assert_true(type != ISIS_TLV_THREE_WAY || isis_three_way_decode(value, &three_way));
        while (type == ISIS_TLV_NEIGHBORS && value.left)
            assert_true(isis_link_next(&value, &codes, &link) && !link.markable);
        while ((type == ISIS_TLV_IPV4_PREFIXES || type == ISIS_TLV_IPV6_PREFIXES) && value.left)
            assert_true(isis_reach_next(&value, type, &reach));
    }
}

/* But for the ID Length, for which 0 and 6 mean the same, and the circuit in an SNP's source. */
static void check_that_we_write_the_same(const struct isis_pdu *pdu)
{
    uint8_t bytes[1500];
    struct writer writer = writer_of(bytes, sizeof bytes);

    isis_pdu_begin(&writer, pdu);
    write_bytes(&writer, pdu->tlvs.at, pdu->tlvs.left);
    isis_pdu_set_length(&writer);
    if (pdu->kind == ISIS_LSP_PDU && pdu->lsp.entry.lifetime)
        isis_lsp_set_checksum(&writer);
    if (pdu->kind >= ISIS_CSNP)
        bytes[16] = pdu->whole.at[16];
    bytes[3] = pdu->whole.at[3];
    assert_int_equal(writer.used, pdu->whole.left);
    assert_memory_equal(bytes, pdu->whole.at, writer.used);
}

static void every_pdu_decodes_and_our_checksums_agree(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct capture capture = capture_load(files[i].name);
        unsigned counts[ISIS_PDU_KINDS] = {0}, needs = 0;
        struct reader bytes;
        struct isis_pdu pdu;

        VEC_EACH (frame, &capture.frames) {
            if (!capture_frame_osi(frame, &bytes))
                continue;
            assert_int_equal(isis_pdu_decode(bytes.at, bytes.left, &pdu), ISIS_ACCEPTED);
            check_values(&pdu);
            check_that_we_write_the_same(&pdu);
            counts[pdu.kind]++;
            needs |= pdu.kind == ISIS_LSP_PDU ? isis_needs_decode(pdu.tlvs) : 0;
        }
        assert_memory_equal(counts, files[i].counts, sizeof counts);
        assert_int_equal(needs, files[i].needs);
        capture_free(&capture);
    }
}

static void reads_links_and_prefixes_among_other_sub_tlvs(void **state)
{
    struct capture capture = capture_load("isis_cap_tlv.pcap");
    struct reader bytes, value;
    struct isis_pdu pdu;
    struct isis_link link;
    struct isis_reach reach;

    (void)state;
    assert_true(capture_frame_osi(capture.frames.items, &bytes));
    isis_pdu_decode(bytes.at, bytes.left, &pdu);
    assert_string_equal(isis_lsp_text(pdu.lsp.entry.id).s, "0192.0168.0001.00-00");
    assert_true(pdu.level == 2 && pdu.lsp.entry.sequence == 11);
    assert_true(isis_tlv_find(&pdu.tlvs, ISIS_TLV_NEIGHBORS, &value));
    assert_true(isis_link_next(&value, &codes, &link) && isis_link_next(&value, &codes, &link));
    assert_string_equal(isis_node_text(link.neighbor).s, "0192.0168.0003.02");
    assert_true(link.metric == 63 && link.local_id == 386 && link.address == IP(10, 0, 13, 1));
    assert_true(isis_tlv_find(&pdu.tlvs, ISIS_TLV_IPV4_PREFIXES, &value));
    assert_true(isis_reach_next(&value, ISIS_TLV_IPV4_PREFIXES, &reach) && reach.metric == 10 && !reach.down);
    assert_string_equal(prefix_text(&reach.prefix).s, "10.0.12.0/24");
    capture_free(&capture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pdu_decodes_and_our_checksums_agree),
        cmocka_unit_test(reads_links_and_prefixes_among_other_sub_tlvs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
