apiVersion: tandem-ims.io/v1alpha1
kind: RouteTest
metadata: {name: essentials, namespace: calls}
spec:
  cases:
    - name: roamers can call for help
      call: {from: "+33639980001", roamingIn: ims.home.example, to: "112"}
      expect: {peer: icscf}
