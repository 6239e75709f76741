resources: [../../../../config/default]
images: [{name: tandem, newName: registry.example.com/tandem, newTag: "2"}]
