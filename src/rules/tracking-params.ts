/** The ids that advertising, social and mail services add to a link. */
export const TRACKING_PARAMS: readonly string[] = [
  ...['fbclid', 'gclid', 'gclsrc', 'gbraid', 'wbraid', 'dclid', 'gad_source', 'gad_campaignid'],
  ...['msclkid', 'twclid', 'ttclid', 'yclid', 'igshid', 'li_fat_id', 'srsltid'],
  ...['mc_cid', 'mc_eid', 'mkt_tok', '_ga', '_gl', '_hsenc', '_hsmi'],
];
