/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The IEs of TS 44.318 11.2. Fields stand in the order of the figures, from bit 8 of the first octet on. */
#include <ganc/gan/names.h>
#include <ganc/gan/schema.h>

/* Every member is at offset 0, which lets a field name its struct and its member in one path. */
union value {
	struct gan_access_identity access;
	struct osmo_location_area_id lai;
	struct gan_classmark classmark;
	struct gan_control_channel control;
	struct gan_geran_cells geran_cells;
	struct osmo_cell_global_id geran_cell;
	struct gan_rai rai;
	struct gan_state state;
	struct gan_cipher_mode cipher;
	struct gan_qos qos;
	struct gan_multirate multirate;
	struct gan_ap_name ap_name;
	struct gan_service_zone zone;
	struct gan_redundancy redundancy;
	struct gan_redundancy_entry window;
	struct gan_utran_cells utran_cells;
	struct gan_utran_cell utran_cell;
	struct gan_plmn_list plmns;
	struct gan_geran_levels geran_levels;
	struct gan_utran_levels utran_levels;
	struct gan_utran_level utran_level;
	struct gan_broadcast broadcast;
	struct gan_packet_system_info psi;
	struct gan_system_info_set si;
	struct gan_iu_cell_description iu_cell;
	struct gan_rab_ids rab_ids;
	struct gan_node_selector selector;
	struct gan_rab_config rab;
	struct gan_ctcs ctcs;
	struct gan_ctc_acks ctc_acks;
	struct gan_ptcs ptcs;
	struct gan_ptc_acks ptc_acks;
	struct gan_3g_security security;
	struct gan_handover_reporting reporting;
	struct gan_tai tai;
};

/* clang-format off */
#define SIZE_OF(member) GAN_MEMBER_SIZE(union value, member)

/* Fields */
#define FIELDS(...) ((const struct gan_field[]){ __VA_ARGS__, { 0 } })
#define WHOLE(coding_, ...) { .coding = &(coding_), __VA_ARGS__ }
#define FIELD(member, coding, ...) \
	WHOLE(coding, .name = #member, .offset = offsetof(union value, member), .size = SIZE_OF(member), __VA_ARGS__)
#define NUMBER(member, bits_, ...) FIELD(member, gan_number, .bits = (bits_), __VA_ARGS__)
#define FLAG(member) FIELD(member, gan_flag)
#define INVERTED_FLAG(member) FIELD(member, gan_flag, .inverted = true)
#define SPARE(bits_, ...) WHOLE(gan_spare, .bits = (bits_), __VA_ARGS__)
#define MUST_BE_ZERO(bits) SPARE(bits, .named_only = true)
#define LAI(member) FIELD(member.plmn, gan_plmn), NUMBER(member.lac, 16)
#define LIST(list, counted_, ...) \
	WHOLE(gan_list, .counted = (counted_), .first = offsetof(union value, list.entry), \
	      .stride = SIZE_OF(list.entry[0]), .capacity = SIZE_OF(list.entry) / SIZE_OF(list.entry[0]), \
	      .entry = FIELDS(__VA_ARGS__))
#define COUNTED_LIST(list, ...) LIST(list, true, __VA_ARGS__)
#define FILLING_LIST(list, ...) LIST(list, false, __VA_ARGS__)
#define UINT(type, bits_, ...) WHOLE(gan_number, .size = sizeof(type), .bits = (bits_), __VA_ARGS__)

/* IEs */
#define IE(name_, min, max, size_, ...) \
	{ .name = (name_), .min_len = (min), .max_len = (max), .size = (size_), .fields = FIELDS(__VA_ARGS__) }
#define STRUCT_IE(name, min, max, member, ...) IE(name, min, max, SIZE_OF(member), __VA_ARGS__)
/* A number in the low bits of its octets. */
#define NUMBER_IE(name, type, bits, ...) \
	IE(name, ((bits) + 7) / 8, ((bits) + 7) / 8, sizeof(type), SPARE(-(bits) & 7), UINT(type, bits, __VA_ARGS__))
#define FLAG_IE(name) IE(name, 1, 1, sizeof(bool), SPARE(7), WHOLE(gan_flag))
#define ARRAY_IE(name, len) IE(name, len, len, len, WHOLE(gan_array, .size = (len)))
#define OCTETS_IE(name, min, max) IE(name, min, max, sizeof(struct gan_octets), WHOLE(gan_rest))
#define INDIVISIBLE_IE(name_, min, max, coding) \
	{ .name = (name_), .min_len = (min), .max_len = (max), .size = sizeof(struct gan_octets), \
	  .fields = FIELDS(WHOLE(coding)), .indivisible = true }
#define CONTAINER_IE(name) INDIVISIBLE_IE(name, 1, 0, gan_rest)
#define FQDN_IE(name) INDIVISIBLE_IE(name, 1, GAN_FQDN_MAX_LEN, gan_rest_text)
#define IP_IE(name) IE(name, 5, 17, sizeof(struct gan_ip), WHOLE(gan_ip))
#define ACCESS_IDENTITY_IE(name) \
	STRUCT_IE(name, 7, 7, access, SPARE(4), NUMBER(access.type, 4), FIELD(access.address, gan_array))
#define CELL_IDENTITY_28_IE(name) IE(name, 4, 4, sizeof(uint32_t), UINT(uint32_t, 28, .hex = true), SPARE(4))
#define MULTIRATE_IE(name, max_len, max_modes) \
	STRUCT_IE(name, 2, max_len, multirate, \
		NUMBER(multirate.version, 3), FLAG(multirate.noise_suppression_off), FLAG(multirate.start_mode_given), \
		SPARE(1), NUMBER(multirate.start_mode, 2), \
		NUMBER(multirate.modes, 8, .hex = true), \
		WHOLE(gan_multirate_steps, .max = (max_modes)))
#define DESCRIPTIONS_IE(name, list, iei_, rows_) \
	STRUCT_IE(name, 1, 0, list, COUNTED_LIST(list, WHOLE(gan_nested_ie, .iei = (iei_), .rows = (rows_))))
/* It occurs only within a list, and descriptions.c has its rows. */
#define NESTED_IE(name_) { .name = (name_) }

static bool has_guaranteed_rates(const void *rab_config)
{
	return ((const struct gan_rab_config *)rab_config)->traffic_class <= GAN_TRAFFIC_STREAMING;
}

/* A reserved value is malformed (9.1) only where it would leave the meaning open. Unknown causes, releases and access
 * types pass: handsets in the field send them. */
const struct gan_ie_def gan_ies[GAN_IE_COUNT] = {
	[GAN_IE_MOBILE_IDENTITY] = IE("Mobile Identity", 4, 9, sizeof(struct osmo_mobile_identity),
		WHOLE(gan_identity)),
	[GAN_IE_RELEASE] = NUMBER_IE("GAN Release Indicator", uint8_t, 3, .names = gan_release_names),
	[GAN_IE_AP_IDENTITY] = ACCESS_IDENTITY_IE("AP Radio Identity"),
	[GAN_IE_CELL_IDENTITY] = NUMBER_IE("Cell Identity", uint16_t, 16),
	[GAN_IE_LAI] = STRUCT_IE("Location Area Identification", 5, 5, lai, LAI(lai)),
	[GAN_IE_COVERAGE] = NUMBER_IE("Coverage Indicator", uint8_t, 8, .names = gan_coverage_names),
	[GAN_IE_CLASSMARK] = STRUCT_IE("GAN Classmark", 1, 2, classmark,
		SPARE(2), FLAG(classmark.utran_capable), FLAG(classmark.geran_capable),
		NUMBER(classmark.access_type, 4, .names = gan_access_type_names),
		SPARE(3, .starts_extension = true), FLAG(classmark.bandwidth_efficient),
		NUMBER(classmark.modes, 2, .names = gan_mode_names), FLAG(classmark.ps_handover),
		FLAG(classmark.rtp_redundancy)),
	[GAN_IE_GEO_LOCATION] = OCTETS_IE("Geographical Location", 7, 0),
	[GAN_IE_SEGW_IP] = IP_IE("GANC-SEGW IP Address"),
	[GAN_IE_SEGW_FQDN] = FQDN_IE("GANC-SEGW FQDN"),
	[GAN_IE_REDIRECTION_COUNTER] = NUMBER_IE("Redirection Counter", uint8_t, 8),
	[GAN_IE_DISCOVERY_CAUSE] = NUMBER_IE("Discovery Reject Cause", uint8_t, 3, .names = gan_discovery_cause_names),
	[GAN_IE_CELL_DESCRIPTION] = IE("GAN Cell Description", 2, 2, sizeof(struct gan_cell_description),
		WHOLE(gan_cell_description)),
	[GAN_IE_CONTROL_CHANNEL] = STRUCT_IE("GAN Control Channel Description", 6, 6, control,
		FLAG(control.msc_r99), FLAG(control.attach_detach), FLAG(control.dtm), INVERTED_FLAG(control.gprs),
		NUMBER(control.nmo, 2, .names = gan_nmo_names, .named_only = true),
		INVERTED_FLAG(control.early_classmark), SPARE(1),
		NUMBER(control.t3212_decihours, 8),
		NUMBER(control.rac, 8),
		SPARE(2), FLAG(control.ps_handover), FLAG(control.early_utran_classmark),
		FLAG(control.packet_flow_contexts), INVERTED_FLAG(control.reestablishment),
		FLAG(control.emergency_prefers_gan), FLAG(control.sgsn_r99),
		NUMBER(control.barred_classes, 16, .hex = true)),
	[GAN_IE_GERAN_CELLS] = STRUCT_IE("GERAN Cell Identifier List", 1, 0, geran_cells,
		SPARE(4), MUST_BE_ZERO(4),
		FILLING_LIST(geran_cells, LAI(geran_cell.lai), NUMBER(geran_cell.cell_identity, 16))),
	[GAN_IE_TU3907] = NUMBER_IE("TU3907 Timer", uint16_t, 16),
	[GAN_IE_RR_STATE] = NUMBER_IE("GSM RR/UTRAN RRC State", uint8_t, 3, .names = gan_rr_state_names),
	[GAN_IE_RAI] = STRUCT_IE("Routing Area Identification", 6, 6, rai, LAI(rai.lai), NUMBER(rai.rac, 8)),
	[GAN_IE_BAND] = NUMBER_IE("GAN Band", uint8_t, 4, .names = gan_band_names),
	[GAN_IE_STATE] = STRUCT_IE("GAN State", 1, 1, state,
		SPARE(3), FLAG(state.rrc_ps_connected), FLAG(state.rrc_cs_connected), FLAG(state.psr_active),
		NUMBER(state.csr, 2, .names = gan_csr_state_names, .named_only = true)),
	[GAN_IE_REGISTER_CAUSE] = NUMBER_IE("Register Reject Cause", uint8_t, 8, .names = gan_register_cause_names),
	[GAN_IE_TU3906] = NUMBER_IE("TU3906 Timer", uint16_t, 16),
	[GAN_IE_TU3910] = NUMBER_IE("TU3910 Timer", uint16_t, 16),
	[GAN_IE_TU3902] = NUMBER_IE("TU3902 Timer", uint16_t, 16),
	[GAN_IE_L3] = CONTAINER_IE("L3 Message"),
	[GAN_IE_CHANNEL_MODE] = NUMBER_IE("Channel Mode", uint8_t, 8, .hex = true, .names = gan_channel_mode_names),
	[GAN_IE_CLASSMARK2] = ARRAY_IE("Mobile Station Classmark 2", GAN_CLASSMARK2_LEN),
	[GAN_IE_RR_CAUSE] = NUMBER_IE("RR Cause", uint8_t, 8, .names = gan_rr_cause_names),
	[GAN_IE_CIPHER_MODE] = STRUCT_IE("Cipher Mode Setting", 1, 1, cipher,
		SPARE(4), NUMBER(cipher.algorithm, 3, .names = gan_a5_names, .named_only = true), FLAG(cipher.start)),
	[GAN_IE_GPRS_RESUMPTION] = FLAG_IE("GPRS Resumption"),
	[GAN_IE_HANDOVER_COMMAND] = CONTAINER_IE("Handover From GAN Command"),
	[GAN_IE_UL_QUALITY] = NUMBER_IE("UL Quality Indication", uint8_t, 4, .names = gan_ul_quality_names),
	[GAN_IE_TLLI] = NUMBER_IE("TLLI", uint32_t, 32, .hex = true),
	[GAN_IE_PFI] = NUMBER_IE("Packet Flow Identifier", uint8_t, 7),
	[GAN_IE_SUSPENSION_CAUSE] = NUMBER_IE("Suspension Cause", uint8_t, 8),
	[GAN_IE_TU3920] = NUMBER_IE("TU3920 Timer", uint16_t, 16),
	[GAN_IE_QOS] = STRUCT_IE("QoS", 1, 1, qos,
		SPARE(1), FLAG(qos.rlc_unacknowledged), NUMBER(qos.radio_priority, 2),
		NUMBER(qos.peak_throughput_class, 4)),
	[GAN_IE_PSR_CAUSE] = NUMBER_IE("GA-PSR Cause", uint8_t, 8, .names = gan_psr_cause_names),
	[GAN_IE_DATA_RATE] = NUMBER_IE("User Data Rate", uint32_t, 24),
	[GAN_IE_RAC] = NUMBER_IE("Routing Area Code", uint8_t, 8),
	[GAN_IE_AP_LOCATION] = OCTETS_IE("AP Location", 5, 0),
	[GAN_IE_TU4001] = NUMBER_IE("TU4001 Timer", uint16_t, 16),
	[GAN_IE_LOCATION_STATUS] = NUMBER_IE("Location Status", uint8_t, 2, .names = gan_location_status_names),
	[GAN_IE_CIPHER_RESPONSE] = FLAG_IE("Cipher Response"),
	[GAN_IE_RAND] = ARRAY_IE("Ciphering Command RAND", GAN_RAND_LEN),
	[GAN_IE_MAC] = ARRAY_IE("Ciphering Command MAC", GAN_MAC_LEN),
	[GAN_IE_CKSN] = NUMBER_IE("Ciphering Key Sequence Number", uint8_t, 3),
	[GAN_IE_SAPI] = NUMBER_IE("SAPI ID", uint8_t, 3, .names = gan_sapi_names, .named_only = true),
	[GAN_IE_ESTABLISHMENT_CAUSE] = NUMBER_IE("Establishment Cause", uint8_t, 8, .hex = true,
		.names = gan_establishment_cause_names),
	[GAN_IE_CHANNEL_NEEDED] = NUMBER_IE("Channel Needed", uint8_t, 2, .names = gan_channel_needed_names),
	[GAN_IE_PDU_IN_ERROR] = OCTETS_IE("PDU in Error", 1, 255),
	[GAN_IE_SAMPLE_SIZE] = NUMBER_IE("Sample Size", uint8_t, 8, .names = gan_sample_size_names, .named_only = true),
	[GAN_IE_PAYLOAD_TYPE] = NUMBER_IE("Payload Type", uint8_t, 8, .min = 96, .max = 127),
	[GAN_IE_MULTIRATE] = MULTIRATE_IE("Multi-rate Configuration", 6, 4),
	[GAN_IE_CLASSMARK3] = OCTETS_IE("Mobile Station Classmark 3", 1, 32),
	[GAN_IE_LLC_PDU] = INDIVISIBLE_IE("LLC-PDU", 0, 1560, gan_rest),
	[GAN_IE_BLACK_LIST] = NUMBER_IE("Location Black List Indicator", uint8_t, 3, .names = gan_black_list_names,
		.named_only = true),
	[GAN_IE_RESET] = FLAG_IE("Reset Indicator"),
	[GAN_IE_TU4003] = NUMBER_IE("TU4003 Timer", uint16_t, 16),
	[GAN_IE_AP_NAME] = STRUCT_IE("AP Service Name", 1, 257, ap_name,
		NUMBER(ap_name.type, 8, .names = gan_ap_name_type_names),
		FIELD(ap_name.name, gan_rest_text)),
	[GAN_IE_SERVICE_ZONE] = STRUCT_IE("GAN Service Zone Information", 2, 2 + GAN_ZONE_NAME_MAX_LEN, zone,
		NUMBER(zone.icon, 8),
		FIELD(zone.name, gan_counted_text, .max = GAN_ZONE_NAME_MAX_LEN)),
	[GAN_IE_REDUNDANCY] = STRUCT_IE("RTP Redundancy Configuration", 1, GAN_MAX_AMR_MODES, redundancy,
		FILLING_LIST(redundancy, NUMBER(window.a_gb_mode, 2), NUMBER(window.iu_mode, 4, .max = 7),
			     NUMBER(window.redundant_frames, 2, .max = 2))),
	[GAN_IE_UTRAN_CLASSMARK] = CONTAINER_IE("UTRAN Classmark"),
	[GAN_IE_CLASSMARK_MASK] = NUMBER_IE("Classmark Enquiry Mask", uint8_t, 8, .hex = true),
	[GAN_IE_UTRAN_CELLS] = STRUCT_IE("UTRAN Cell Identifier List", 1, 0, utran_cells,
		SPARE(4), MUST_BE_ZERO(4),
		FILLING_LIST(utran_cells, LAI(utran_cell.lai), NUMBER(utran_cell.cell_identity, 28, .hex = true),
			     SPARE(4))),
	[GAN_IE_SERVING_TABLE] = FLAG_IE("Serving GANC Table Indicator"),
	[GAN_IE_REGISTRATION_INDICATORS] = NUMBER_IE("Registration Indicators", uint8_t, 2,
		.names = gan_plmn_selection_names),
	[GAN_IE_PLMN_LIST] = STRUCT_IE("GAN PLMN List", 1, 0, plmns, COUNTED_LIST(plmns, WHOLE(gan_plmn_entry))),
	[GAN_IE_REQUIRED_SERVICES] = FLAG_IE("Required GAN Services (CBS)"),
	[GAN_IE_BROADCAST] = STRUCT_IE("Broadcast Container", 1, 0, broadcast,
		COUNTED_LIST(broadcast, WHOLE(gan_array, .size = GAN_CBS_PAGE_LEN))),
	[GAN_IE_3G_CELL_IDENTITY] = CELL_IDENTITY_28_IE("3G Cell Identity"),
	[GAN_IE_3G_SECURITY] = STRUCT_IE("3G Security Capability", 4, 4, security,
		NUMBER(security.uea_0_to_7, 8, .hex = true), NUMBER(security.uea_8_to_15, 8, .hex = true),
		NUMBER(security.uia_1_to_8, 8, .hex = true), NUMBER(security.uia_9_to_16, 8, .hex = true)),
	[GAN_IE_NAS_SYNC] = NUMBER_IE("NAS Synchronisation Indicator", uint8_t, 4),
	[GAN_IE_GANC_TEID] = NUMBER_IE("GANC TEID", uint32_t, 32, .hex = true),
	[GAN_IE_MS_TEID] = NUMBER_IE("MS TEID", uint32_t, 32, .hex = true),
	[GAN_IE_RRC_MESSAGE] = CONTAINER_IE("UTRAN RRC Message"),
	[GAN_IE_MODE] = NUMBER_IE("GAN Mode Indicator", uint8_t, 8, .names = gan_mode_names, .min = GAN_MODE_A_GB,
		.max = GAN_MODE_IU),
	[GAN_IE_DOMAIN] = NUMBER_IE("CN Domain Identity", uint8_t, 8, .names = gan_domain_names, .min = GAN_DOMAIN_CS,
		.max = GAN_DOMAIN_PS),
	[GAN_IE_IU_CELL_DESCRIPTION] = STRUCT_IE("GAN Iu Mode Cell Description", 4, 4, iu_cell,
		SPARE(2), NUMBER(iu_cell.uarfcn, 14), SPARE(7), NUMBER(iu_cell.scrambling_code, 9)),
	[GAN_IE_UARFCN] = NUMBER_IE("3G UARFCN", uint16_t, 14),
	[GAN_IE_RAB_ID] = NUMBER_IE("RAB ID", uint8_t, 8),
	[GAN_IE_RAB_IDS] = STRUCT_IE("RAB ID List", 1, 0, rab_ids, COUNTED_LIST(rab_ids, UINT(uint8_t, 8))),
	[GAN_IE_RRC_ESTABLISHMENT_CAUSE] = NUMBER_IE("GA-RRC Establishment Cause", uint8_t, 8),
	[GAN_IE_RRC_CAUSE] = NUMBER_IE("GA-RRC Cause", uint16_t, 16),
	[GAN_IE_PAGING_CAUSE] = NUMBER_IE("GA-RRC Paging Cause", uint8_t, 8, .names = gan_paging_cause_names,
		.named_only = true),
	[GAN_IE_NODE_SELECTOR] = STRUCT_IE("Intra Domain NAS Node Selector", 3, 3, selector,
		NUMBER(selector.type, 8, .names = gan_node_selector_names, .named_only = true),
		SPARE(6), NUMBER(selector.routing_parameter, 10)),
	[GAN_IE_CTC_ACTIVATIONS] = DESCRIPTIONS_IE("CTC Activation List", ctcs, GAN_IE_CTC, gan_ctc_activation_rows),
	[GAN_IE_CTC] = NESTED_IE("CTC Description"),
	[GAN_IE_CTC_ACTIVATION_ACKS] = DESCRIPTIONS_IE("CTC Activation Ack List", ctc_acks, GAN_IE_CTC_ACTIVATION_ACK,
		gan_ctc_activation_ack_rows),
	[GAN_IE_CTC_ACTIVATION_ACK] = NESTED_IE("CTC Activation Ack Description"),
	[GAN_IE_CTC_MODIFICATIONS] = DESCRIPTIONS_IE("CTC Modification List", ctcs, GAN_IE_CTC,
		gan_ctc_modification_rows),
	[GAN_IE_CTC_MODIFICATION_ACKS] = DESCRIPTIONS_IE("CTC Modification Ack List", ctc_acks,
		GAN_IE_CTC_MODIFICATION_ACK, gan_ctc_modification_ack_rows),
	[GAN_IE_CTC_MODIFICATION_ACK] = NESTED_IE("CTC Modification Ack Description"),
	[GAN_IE_MS_IDENTITY] = ACCESS_IDENTITY_IE("MS Radio Identity"),
	[GAN_IE_GANC_IP] = IP_IE("GANC IP Address"),
	[GAN_IE_GANC_FQDN] = FQDN_IE("GANC FQDN"),
	[GAN_IE_DATA_IP] = IP_IE("IP Address for User Data"),
	[GAN_IE_DATA_PORT] = NUMBER_IE("UDP Port for User Data", uint16_t, 16),
	[GAN_IE_GANC_PORT] = NUMBER_IE("GANC TCP Port", uint16_t, 16),
	[GAN_IE_RTP_PORT] = NUMBER_IE("RTP UDP Port", uint16_t, 16),
	[GAN_IE_RTCP_PORT] = NUMBER_IE("RTCP UDP Port", uint16_t, 16),
	[GAN_IE_GERAN_LEVELS] = STRUCT_IE("GERAN Received Signal Level List", 0, 0, geran_levels,
		FILLING_LIST(geran_levels, SPARE(2), UINT(uint8_t, 6))),
	[GAN_IE_UTRAN_LEVELS] = STRUCT_IE("UTRAN Received Signal Level List", 0, 0, utran_levels,
		FILLING_LIST(utran_levels, SPARE(2), NUMBER(utran_level.ec_no, 6),
			SPARE(2), NUMBER(utran_level.rscp, 6))),
	[GAN_IE_PS_HANDOVER_GERAN] = CONTAINER_IE("PS Handover to GERAN Command"),
	[GAN_IE_PS_HANDOVER_UTRAN] = CONTAINER_IE("PS Handover to UTRAN Command"),
	[GAN_IE_PS_HANDOVER_PSI] = STRUCT_IE("PS Handover to GERAN PSI", 3, 0, psi,
		FIELD(psi.psi1, gan_counted, .max = UINT8_MAX),
		FIELD(psi.psi2, gan_counted, .max = UINT8_MAX),
		FIELD(psi.psi14, gan_counted, .max = UINT8_MAX)),
	[GAN_IE_PS_HANDOVER_SI] = STRUCT_IE("PS Handover to GERAN SI", 3, 0, si,
		FIELD(si.si1, gan_counted, .max = UINT8_MAX),
		FIELD(si.si3, gan_counted, .max = UINT8_MAX),
		FIELD(si.si13, gan_counted, .max = UINT8_MAX)),
	[GAN_IE_TU4004] = NUMBER_IE("TU4004 Timer", uint8_t, 8),
	[GAN_IE_PTC_ACTIVATIONS] = DESCRIPTIONS_IE("PTC Activation List", ptcs, GAN_IE_PTC, gan_ptc_rows),
	[GAN_IE_PTC] = NESTED_IE("PTC Description"),
	[GAN_IE_PTC_ACTIVATION_ACKS] = DESCRIPTIONS_IE("PTC Activation Ack List", ptc_acks, GAN_IE_PTC_ACTIVATION_ACK,
		gan_ptc_activation_ack_rows),
	[GAN_IE_PTC_ACTIVATION_ACK] = NESTED_IE("PTC Activation Ack Description"),
	[GAN_IE_PTC_MODIFICATIONS] = DESCRIPTIONS_IE("PTC Modification List", ptcs, GAN_IE_PTC, gan_ptc_rows),
	[GAN_IE_PTC_MODIFICATION_ACKS] = DESCRIPTIONS_IE("PTC Modification Ack List", ptc_acks,
		GAN_IE_PTC_MODIFICATION_ACK, gan_ptc_modification_ack_rows),
	[GAN_IE_PTC_MODIFICATION_ACK] = NESTED_IE("PTC Modification Ack Description"),
	[GAN_IE_RAB_CONFIG] = STRUCT_IE("RAB Configuration", 10, 18, rab,
		SPARE(1), INVERTED_FLAG(rab.signalling), INVERTED_FLAG(rab.speech), INVERTED_FLAG(rab.ordered_delivery),
		NUMBER(rab.asymmetry, 2, .names = gan_asymmetry_names),
		NUMBER(rab.traffic_class, 2, .names = gan_traffic_class_names),
		SPARE(1), NUMBER(rab.priority, 4), SPARE(3),
		NUMBER(rab.max_downlink_bps, 32),
		NUMBER(rab.max_uplink_bps, 32),
		NUMBER(rab.guaranteed_downlink_bps, 32, .applies = has_guaranteed_rates),
		NUMBER(rab.guaranteed_uplink_bps, 32, .applies = has_guaranteed_rates)),
	[GAN_IE_MULTIRATE2] = MULTIRATE_IE("Multi-rate Configuration 2", 14, GAN_MAX_AMR_MODES),
	[GAN_IE_INTEGRITY_ALGORITHM] = NUMBER_IE("Selected Integrity Protection Algorithm", uint8_t, 8, .max = 15),
	[GAN_IE_ENCRYPTION_ALGORITHM] = NUMBER_IE("Selected Encryption Algorithm", uint8_t, 8, .max = 15),
	[GAN_IE_HANDOVER_DOMAINS] = NUMBER_IE("CN Domains to Handover", uint8_t, 2, .names = gan_domain_names,
		.named_only = true),
	[GAN_IE_RELOCATION_INFO] = CONTAINER_IE("SRNS Relocation Info"),
	[GAN_IE_RADIO_ACCESS_CAPABILITY] = OCTETS_IE("MS Radio Access Capability", 1, 64),
	[GAN_IE_HANDOVER_REPORTING] = STRUCT_IE("Handover Reporting Control", 1, 1, reporting,
		SPARE(6), FLAG(reporting.utran_forbidden), FLAG(reporting.geran_forbidden)),
	[GAN_IE_TAI] = STRUCT_IE("Tracking Area Identity", 5, 5, tai, FIELD(tai.plmn, gan_plmn), NUMBER(tai.tac, 16)),
	[GAN_IE_EUTRAN_CELL_IDENTITY] = CELL_IDENTITY_28_IE("E-UTRAN Cell Identity"),
	[GAN_IE_EUTRAN_CAMPING] = NUMBER_IE("E-UTRAN Camping Indicator", uint8_t, 8, .names = gan_eutran_camping_names,
		.named_only = true),
	[GAN_IE_BANDWIDTH_EFFICIENT] = NUMBER_IE("Bandwidth-efficient Mode Indicator", uint8_t, 8, .min = 1, .max = 1),
};
/* clang-format on */

const char *gan_ie_name(enum gan_iei iei)
{
	return iei < GAN_IE_COUNT && gan_ies[iei].name ? gan_ies[iei].name : "unknown IE";
}
