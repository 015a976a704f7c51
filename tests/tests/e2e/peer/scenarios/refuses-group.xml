<?xml version="1.0" encoding="UTF-8"?>
<!-- A server checks a group SDS, and refuses it for want of an affiliation. -->
<scenario name="refuses-group">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="^MESSAGE sip:psi@x SIP/2.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: [*];[+]g.3gpp.mcdata.sds;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: [*];[+]g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Content-Type: multipart/mixed;boundary="/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="urn:3gpp:ns:mcdataInfo:1.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;request-type&gt;group-sds&lt;/request-type&gt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;mcdata-request-uri type=&quot;Normal&quot;&gt;&lt;mcdataURI&gt;sip:g@x&lt;/mcdataURI&gt;&lt;/mcdata-request-uri&gt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;mcdata-client-id type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;urn:uuid:"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen" regexp="resource-lists"/>
    </action>
  </recv>
  <send><![CDATA[
      SIP/2.0 403 Forbidden
      [last_Via:]
      [last_From:]
      [last_To:];tag=sipp
      [last_Call-ID:]
      [last_CSeq:]
      Warning: 399 sipp "120 user is not affiliated to this group"
      Content-Length: 0
  ]]></send>
  <Reference variables="seen"/>
</scenario>
