<?xml version="1.0" encoding="UTF-8"?>
<KmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0" Version="1.0.0">
<KmsUri>kms.mc.example</KmsUri>
<KmsMessage>
<KmsInit Version="1.0.0">
<KmsCertificate Version="1.1.0" Role="Root">
<KmsUri>kms.mc.example</KmsUri>
<UserIdFormat>2</UserIdFormat>
<UserKeyPeriod>2592000</UserKeyPeriod>
<UserKeyOffset>0</UserKeyOffset>
<PubEncKey>0484dc30f19c4f003d55916aae70dd5f8d314e9bb02c0992f0d9c62de427b28390542a7189a88188fa32dd42be4c09035842fe518c1870c0666fd4d011d33248b5829b363637c5c88a44fddcd391efba2e9e2dd89873da6f7cb19e6cc7d5ded80f1d31ff9f23988edde36529f3a14478e34c0e1eb670c7caf26dd7f7483f4cc03d388b0d3931e830859092eb84bf6779457b24e755b76f38a2136e29c98101a2b1cb5cef438b628139cacc3f3094ddfbc73183df77eeaa1f26b70ec05466815f18ec8ce5526539d7f867e43f9c1ace7f960afa73943c2bd0310ecc3bda948e5db9654e0590952b2bb044e05dc3bf434e0ce7ffcb85ba9c28537b16313eb76dd006</PubEncKey>
<PubAuthKey>046e8be402f312289d720f950a5b819b7b31c6bdb37eef7057a897f73a718d31870aecb0fc3d8575e8d6e123a8a9a21ec89f131e99d509d385934df05886b2f0e3</PubAuthKey>
</KmsCertificate>
</KmsInit>
</KmsMessage>
</KmsResponse>
