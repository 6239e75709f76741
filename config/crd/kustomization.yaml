apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - bases/tandem-ims.io_breakoutpolicies.yaml
  - bases/tandem-ims.io_domainselectionpolicies.yaml
  - bases/tandem-ims.io_imsnetworks.yaml
  - bases/tandem-ims.io_localservices.yaml
  - bases/tandem-ims.io_roamingagreements.yaml
  - bases/tandem-ims.io_routetests.yaml
  - bases/tandem-ims.io_sippeers.yaml
  - bases/tandem-ims.io_siprouters.yaml
  - bases/tandem-ims.io_subscriberprofiles.yaml
