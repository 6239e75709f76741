apiVersion: v2
name: tandem-lab
description: Two sample operators' networks with stand-in neighbours, for trying Tandem
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.31.0-0"
keywords: [ims, sip, volte, lab]
