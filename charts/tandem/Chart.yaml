apiVersion: v2
name: tandem
description: The operator that runs Tandem's IMS call routers
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.31.0-0"
keywords: [ims, sip, volte, operator]
