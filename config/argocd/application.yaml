# The operator, and one network. Replace the repository and the image with your own.
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata: {name: tandem, namespace: argocd}
spec:
  project: default
  source:
    repoURL: https://git.example.com/tandem.git
    targetRevision: HEAD
    path: charts/tandem
    helm:
      valuesObject:
        image: {repository: registry.example.com/tandem}
  destination: {server: https://kubernetes.default.svc, namespace: tandem-system}
  syncPolicy:
    automated: {prune: true, selfHeal: true}
    syncOptions: [CreateNamespace=true, ServerSideApply=true]
---
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata: {name: home-network, namespace: argocd}
spec:
  project: default
  source:
    repoURL: https://git.example.com/networks.git
    targetRevision: HEAD
    path: home
  destination: {server: https://kubernetes.default.svc, namespace: home}
  syncPolicy:
    automated: {prune: true, selfHeal: true}
    # A large SubscriberProfile does not fit the annotation that a client-side apply needs.
    syncOptions: [CreateNamespace=true, ServerSideApply=true, SkipDryRunOnMissingResource=true]
    retry: {limit: 10}
