package remedy

// The remedies of pkg/mc, the queue and the worker. A worker sends its own to the
// coordinator, so their texts are part of the queue's messages.
const (
	UseDirectKernel    Remedy = "use the direct kernel"
	SmallerBatch       Remedy = "a smaller batch"
	FewerStepsOrBatch  Remedy = "a smaller batch or horizon"
	SecretApart        Remedy = "give the secret apart from the URL"
	CheckCredsFile     Remedy = "check the credentials file"
	CheckAuthorityFile Remedy = "check the authority's file"
	CheckKeyPair       Remedy = "check the certificate and its key"
	CheckCredentials   Remedy = "check the credentials"
	CheckDomain        Remedy = "check the domain"
	GiveDomain         Remedy = "give the domain"
	GiveUser           Remedy = "give a user"
	GiveToken          Remedy = "give a token"
	UseOutsideBroker   Remedy = "use an outside broker"
	CheckListenAddress Remedy = "check the address to listen on"
)
