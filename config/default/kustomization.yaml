# Installs the operator for every namespace, as the Helm chart does by default.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../crd, ../rbac, ../manager]
