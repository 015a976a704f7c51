<?xml version="1.0" encoding="UTF-8"?>
<!-- A server takes a one-to-one SDS, and passes its notification back. -->
<scenario name="takes-message">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="^MESSAGE sip:psi@x SIP/2.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: [*];[+]g.3gpp.mcdata.sds;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: [*];[+]g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Content-Type: multipart/mixed;boundary="/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="urn:3gpp:ns:mcdataInfo:1.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;request-type&gt;one-to-one-sds&lt;/request-type&gt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;entry uri=&quot;sip:b@x&quot;"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen" regexp="mcdata-calling-user-id"/>
    </action>
  </recv>
  <send><![CDATA[
      SIP/2.0 202 Accepted
      [last_Via:]
      [last_From:]
      [last_To:];tag=sipp
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
      MESSAGE sip:a@x SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:psi@x>;tag=sipp
      To: <sip:a@x>
      Call-ID: notification///[call_id]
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
      <mcdata-request-uri type="Normal"><mcdataURI>sip:a@x</mcdataURI></mcdata-request-uri>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:b@x</mcdataURI></mcdata-calling-user-id>
      </mcdata-Params></mcdatainfo>
      --b
      Content-Type: application/vnd.3gpp.mcdata-signalling

      [file name="notification"]
      --b--
  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
