# Teaches Argo CD the health of Tandem's kinds. It replaces any resource.customizations that you have:
#   kubectl patch -n argocd configmap argocd-cm --patch-file config/argocd/argocd-cm.yaml
data:
  resource.customizations: |
    tandem-ims.io/*:
      health.lua: |
        local status = obj.status
        if status == nil or status.conditions == nil or status.observedGeneration ~= obj.metadata.generation then
          return {status = "Progressing", message = "Waiting for Tandem's operator to see this generation"}
        end

        local ready, holds = {}, {}
        for _, condition in ipairs(status.conditions) do
          if condition.type == "Ready" then ready = condition end
          if condition.status == "True" then holds[condition.type] = condition end
        end

        if holds.Stalled then
          return {status = "Degraded", message = holds.Stalled.message}
        end
        if not holds.Ready then
          return {status = "Progressing", message = ready.message}
        end
        -- A fault that leaves the resource in force shows in the message, and does not fail a sync.
        return {status = "Healthy", message = (holds.Degraded or ready).message}
