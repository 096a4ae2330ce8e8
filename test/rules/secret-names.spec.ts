import { looksSecret } from '../../src/schema/secret-names.js';

// The lists are model-labelled. A name is a text field's, unless a type follows a colon.
const names = (text) => text.trim().split(/\s+/);
const judged = (text) => {
  const [name, type = 'string'] = text.split(':');
  return looksSecret({ name, type });
};

// From the models of cal.com, Chatwoot, Documenso, Ghostfolio, Hoppscotch, Langfuse, Linkwarden,
// Lobsters, Mastodon, n8n, Postiz, Umami and Vendure.
const REAL_SECRETS = names(`
  password twoFactorSecret twoFactorBackupCodes token secret refresh_token access_token id_token
  sessionToken qrToken backupCodes meetingPassword hashedKey accessToken confirmation_token
  encrypted_password otp_backup_codes otp_secret reset_password_token sign_in_token remember_token
  encrypted_otp_secret encrypted_otp_secret_salt hmac_token imap_password smtp_password
  user_access_token page_access_token hashedSecretKey fastHashedSecretKey refreshToken
  providerRefreshToken providerAccessToken googlePurchaseToken accessCode resetPasswordToken apiKey
  passwordHash verificationToken passwordResetToken identifierChangeToken password_digest
  password_reset_token session_token rss_token mailing_list_token
`);
const REAL_OTHERS = names(`
  twoFactorEnabled:boolean credentialId:opaque credentialPublicKey:opaque credentialDeviceType
  credentialBackedUp:boolean token_type session_state signature signatureLevel responseCode:int
  authOptions:opaque pinned:boolean secondaryId identifier domainWideDelegationCredentialId
  identityProviderId key cusip isin confirmation_sent_at:datetime otp_required_for_login:boolean
  reset_password_sent_at:datetime sign_in_token_sent_at:datetime webauthn_id short_code
  encrypted_otp_secret_iv hmac_mandatory:boolean smtp_authentication smtp_login imap_login publicKey
  displaySecretKey promptTokens:int completionTokens:int totalTokens:int tokenType:enum sessionId
  isEncrypted:boolean deviceIdentifier currentRESTSession:opaque isSession:boolean dataKey shareId
  resetAt:datetime resetPasswordTokenExpiration:int pendingIdentifier
`);
// Secrets in those models that no name gives away.
const REAL_MISSES = names(
  'hash authChallenge subscription provider_config:opaque variables:opaque',
);

const MORE_SECRETS = names(`
  hashedPassword passwordDigest clientSecret API_KEY APIKey apikey SMTPPass keyHash privateKeyPem
  password2 passwordHistory:opaque salt pin pinHash transactionPin otp:int verificationCode:int
  securityAnswer recoveryCodes:opaque tokens:opaque resetToken:uuid connectionString secretAccessKey
  auth.password local.password.hash credentials.apiKey credentials.key apiKey.value card.pin
  oauth.tokens.refresh secrets.stripe
`);
const MORE_OTHERS = names(`
  tokenCount isSecret secretId passwordChangedAt tokenType maxTokens inputTokens tokens:int
  hasPassword boardingPass mapPin pinCode pincode compass bypass spin basalt salt:float secretary
  apiKeyId apiKeyPrefix accessKeyId maskedApiKey passwordHint tokenizer tokenAddress baseToken
  nextPageToken costPerToken contentHash idempotencyKey sortKey postalCode countryCode
  token.symbol usage.inputTokens auth.hasPassword password.changedAt credentials.username
`);

test.each([
  ['secrets of real models look secret', REAL_SECRETS, true],
  ['their other columns do not', REAL_OTHERS, false],
  ['nor do secrets with plain names', REAL_MISSES, false],
  ['other spellings of secrets do', MORE_SECRETS, true],
  ['names that only resemble them do not', MORE_OTHERS, false],
])('%s', (_, list, expected) => {
  expect(list.filter((name) => judged(name) !== expected)).toEqual([]);
});
