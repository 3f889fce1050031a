/* Passwords and digests: on the wire, and between routers. */
#include <openssl/evp.h>

#include "tests/unit/isis_sim.h"

static struct net *net;
static struct net_router *first, *second;
static struct isis_key key;
static unsigned checked[ISIS_PDU_KINDS];

static int finish(void **state)
{
    (void)state;
    net_free(net);
    return 0;
}

static void make_pair(enum isis_algorithm algorithm, uint8_t size, bool lan)
{
    key = (struct isis_key){algorithm, 0x1234, .size = size};
    for (size_t i = 0; i < size; i++)
        key.secret[i] = 'a' + i % 26;
    net = lan ? net_new_lan(1, 2) : net_new_chain(1, 2);
    first = net_router(net, 1);
    second = net_router(net, 2);
    VEC_EACH (router, &net->routers) {
        (*router)->settings.levels[1].key = (*router)->ports.items[0]->settings.key = key;
        (*router)->settings.levels[1].snp = ISIS_SNP_VALIDATE;
        (*router)->ports.items[0]->settings.padding = ISIS_PAD_UNTIL_UP;
    }
}

/* H(Ko XOR pad || text), by the steps of RFC 2104 2 and RFC 5310 3.3 and not by libcrypto's HMAC. */
static void hash_behind_key(const EVP_MD *hash, uint8_t pad, const uint8_t *text, size_t size,
                            uint8_t *digest)
{
    size_t block = EVP_MD_get_block_size(hash);
    size_t longest = key.algorithm == ISIS_HMAC_MD5 ? block : (size_t)EVP_MD_get_size(hash);
    uint8_t input[2048] = {0};

    if (key.size > longest)
        assert_true(EVP_Digest(key.secret, key.size, input, NULL, hash, NULL));
    else
        memcpy(input, key.secret, key.size);
    for (size_t i = 0; i < block; i++)
        input[i] ^= pad;
    memcpy(input + block, text, size);
    assert_true(EVP_Digest(input, block + size, digest, NULL, hash, NULL));
}

static void check_digest(const struct isis_pdu *pdu)
{
    static const char *const names[] = {"MD5", "SHA1", "SHA224", "SHA256", "SHA384", "SHA512"};
    const EVP_MD *hash = EVP_get_digestbyname(names[key.algorithm - ISIS_HMAC_MD5]);
    bool md5 = key.algorithm == ISIS_HMAC_MD5;
    size_t size = EVP_MD_get_size(hash), at = pdu->tlvs.at - pdu->whole.at + (md5 ? 3 : 5);
    const uint8_t front[] = {10, size + (md5 ? 1 : 3), md5 ? 54 : 3, 0x12, 0x34};
    uint8_t text[1500], inner[EVP_MAX_MD_SIZE], outer[EVP_MAX_MD_SIZE];

    assert_memory_equal(pdu->tlvs.at, front, md5 ? 3 : 5);
    memcpy(text, pdu->whole.at, pdu->whole.left);
    for (size_t i = 0; i < size; i++)
        text[at + i] = md5 ? 0 : 0x878fe1f3 >> (24 - i % 4 * 8);
    if (pdu->kind == ISIS_LSP_PDU)
        text[10] = text[11] = text[24] = text[25] = 0;
    hash_behind_key(hash, 0x36, text, pdu->whole.left, inner);
    hash_behind_key(hash, 0x5c, inner, size, outer);
    assert_memory_equal(pdu->whole.at + at, outer, size);
}

static bool checks_the_tlv(struct net_frame *frame, const struct isis_pdu *pdu)
{
    const uint8_t front[] = {10, 1 + key.size, 1};

    (void)frame;
    checked[pdu->kind]++;
    if (key.algorithm != ISIS_CLEAR_TEXT) {
        check_digest(pdu);
    } else {
        assert_memory_equal(pdu->tlvs.at, front, sizeof front);
        assert_memory_equal(pdu->tlvs.at + sizeof front, key.secret, key.size);
    }
    return true;
}

/* The keys are shorter than a digest, between that and a block, and longer than a block. */
static void every_pdu_is_signed_as_the_rfcs_say(void **state)
{
    static const uint8_t sizes[] = {1, 40, 100, ISIS_MAX_SECRET_SIZE};

    (void)state;
    for (enum isis_algorithm algorithm = ISIS_CLEAR_TEXT; algorithm <= ISIS_HMAC_SHA_512; algorithm++)
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            make_pair(algorithm, sizes[i], i % 2);
            net->filter = checks_the_tlv;
            net_start_all(net);
            net_set_externals(first, 0, 1, FAMILY_IPV4, true);
            net_settle(net);
            net_set_externals(first, 0, 1, FAMILY_IPV4, false);
            net_settle(net);
            assert_true(net_cost(net, 1, 2) == 10 && isis_lsp_is_purge(net_lsp(second, 2, 1, 1)));
            net_free(net);
        }
    for (size_t kind = 0; kind < ISIS_PDU_KINDS; kind++)
        assert_true(checked[kind] > 20);
}

static void a_wrong_key_is_counted_and_named(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 2 * 4; i++) {
        static const enum isis_algorithm algorithms[] = {ISIS_CLEAR_TEXT, ISIS_HMAC_MD5, ISIS_HMAC_SHA_256,
                                                         ISIS_HMAC_SHA_1};
        bool in_hellos = i / 4;

        make_pair(algorithms[i % 4], 8, false);

        struct isis_key *wrong =
            in_hellos ? &net_port(net, 2, 1)->settings.key : &second->settings.levels[1].key;

        wrong->size -= i % 4 == 0;
        wrong->secret[0] ^= i % 4 == 1;
        wrong->id += i % 4 == 2;
        wrong->algorithm = i % 4 == 3 ? ISIS_NO_KEY : wrong->algorithm;
        net_start(first);
        net_start(second);
        sim_run(net, SECONDS(20));
        assert_int_equal(!net_levels_up(net_port(net, 1, 1), net_port(net, 2, 1)), in_hellos);
        assert_null(net_lsp(first, 2, 2, 0));
        assert_true(
            first->isis->drops[i % 4 == 3 ? ISIS_DROP_AUTHENTICATION_TYPE : ISIS_DROP_AUTHENTICATION]);
        assert_int_equal(sim_count_logs(first, i % 4 == 3 ? "another kind of" : "its key is not ours"), 1);
        assert_int_equal(sim_count_logs(first, "abcdefg"), 0);
        net_free(net);
    }
}

static void a_forged_purge_changes_nothing(void **state)
{
    (void)state;
    for (enum isis_algorithm algorithm = ISIS_HMAC_MD5; algorithm <= ISIS_HMAC_SHA_1; algorithm++) {
        make_pair(algorithm, 8, false);
        net_start_all(net);

        const struct net_port *from = net_port(net, 1, 1), *to = net_port(net, 2, 1);
        const struct isis_lsp *lsp = net_lsp(second, 2, 1, 0);
        struct isis_lsp_entry entry = {lsp->id, .sequence = lsp->pdu.lsp.entry.sequence};
        uint8_t copy[1500];

        memcpy(copy, lsp->bytes, lsp->pdu.whole.left);
        memset(copy + ISIS_LSP_LIFETIME_OFFSET, 0, 2);
        net_receive(from, to, copy, lsp->pdu.whole.left);
        net_inject_lsp(from, to, entry, lsp->pdu.tlvs.at, isis_authentication_size(&key));
        net_inject_lsp(from, to, entry, NULL, 0);
        assert_false(isis_lsp_is_purge(lsp));
        assert_int_equal(second->isis->drops[ISIS_DROP_AUTHENTICATION], 2);
        assert_int_equal(second->isis->drops[ISIS_DROP_AUTHENTICATION_TYPE], 1);
        net_free(net);
    }
}

static void an_unsigned_snp_cannot_use_up_the_sequence_numbers(void **state)
{
    uint8_t tlv[2 + ISIS_LSP_ENTRY_SIZE] = {ISIS_TLV_LSP_ENTRIES, ISIS_LSP_ENTRY_SIZE};
    struct writer entry = writer_of(tlv + 2, ISIS_LSP_ENTRY_SIZE);

    (void)state;
    make_pair(ISIS_HMAC_MD5, 8, false);
    second->settings.levels[1].snp = ISIS_SNP_SEND_ONLY;
    net_start_all(net);
    isis_lsp_entry_write(&entry, &(struct isis_lsp_entry){net_lsp_id(2, 0), UINT32_MAX, 1000, 1});
    net_inject(net_port(net, 1, 1), net_port(net, 2, 1), (struct isis_pdu){ISIS_PSNP, .level = 2}, tlv,
               sizeof tlv);
    sim_run(net, SECONDS(10));
    assert_int_equal(net_cost(net, 1, 2), 10);
}

/* RFC 5304 2.1 */
static void a_restart_with_a_new_key_overtakes_the_old_lsp(void **state)
{
    (void)state;
    make_pair(ISIS_HMAC_MD5, 8, false);
    net_start_all(net);
    for (uint32_t metric = 11; metric < 15; metric++) {
        net_set_metric(net_port(net, 1, 1), metric);
        net_settle(net);
    }
    net_stop(first);
    first->settings.levels[1].key.size = second->settings.levels[1].key.size = 7;
    net_configure(second);
    net_set_metric(net_port(net, 1, 1), 3);
    net_start_all(net);
    assert_int_equal(sim_rib_cost(second->rib, net_loopback(1, FAMILY_IPV4)), 10);
    assert_int_equal(
        isis_authentication_check(&net_lsp(second, 2, 1, 0)->pdu, &first->settings.levels[1].key),
        ISIS_ACCEPTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pdu_is_signed_as_the_rfcs_say),
        cmocka_unit_test(a_wrong_key_is_counted_and_named),
        cmocka_unit_test(a_forged_purge_changes_nothing),
        cmocka_unit_test_teardown(an_unsigned_snp_cannot_use_up_the_sequence_numbers, finish),
        cmocka_unit_test_teardown(a_restart_with_a_new_key_overtakes_the_old_lsp, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
