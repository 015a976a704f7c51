<?xml version="1.0" encoding="UTF-8"?>
<!-- A server delivers a group's SDS to the public identity of a member. -->
<scenario name="delivers-message">
  <send retrans="500"><![CDATA[
      MESSAGE sip:ims-b@x SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:psi@x>;tag=sipp
      To: <sip:ims-b@x>
      Call-ID: [call_id]
      CSeq: 1 MESSAGE
      P-Asserted-Identity: <sip:psi@x>
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
      Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit
      Content-Type: multipart/mixed;boundary=b
      Content-Length: [len]

      --b
      Content-Type: application/vnd.3gpp.mcdata-info+xml

      <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>group-sds</request-type>
      <mcdata-request-uri type="Normal"><mcdataURI>sip:b@x</mcdataURI></mcdata-request-uri>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:a@x</mcdataURI></mcdata-calling-user-id>
      <mcdata-calling-group-id type="Normal"><mcdataURI>sip:g@x</mcdataURI></mcdata-calling-group-id>
      </mcdata-Params></mcdatainfo>
      --b
      Content-Type: application/vnd.3gpp.mcdata-signalling

      [file name="signalling"]
      --b
      Content-Type: application/vnd.3gpp.mcdata-payload

      [file name="payload"]
      --b--
  ]]></send>
  <recv response="200"/>
</scenario>
