# Makes an overlay's images change the routers' image together with the operator's.
images:
  - {kind: Deployment, path: spec/template/metadata/annotations/tandem-ims.io\/router-image}
